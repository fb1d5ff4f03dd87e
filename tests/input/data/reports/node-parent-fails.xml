<?xml version="1.0" encoding="utf-8"?>
<testsuites>
	<testsuite name="d" time="0.003498" disabled="0" errors="0" tests="2" failures="0" skipped="0">
		<testcase name="a" time="0.002362" classname="test"/>
		<testcase name="b" time="0.000146" classname="test"/>
	</testsuite>
	<testsuite name="p" time="0.000467" disabled="0" errors="0" tests="1" failures="0" skipped="0">
		<testcase name="c" time="0.000113" classname="test"/>
	</testsuite>
	<!-- tests 4 -->
	<!-- suites 1 -->
	<!-- pass 3 -->
	<!-- fail 1 -->
	<!-- cancelled 0 -->
	<!-- skipped 0 -->
	<!-- todo 0 -->
	<!-- duration_ms 138.379832 -->
</testsuites>
