<?xml version="1.0" encoding="utf-8"?>
<testsuites>
	<testsuite name="d" time="0.001472" disabled="0" errors="0" tests="2" failures="0" skipped="0">
		<testcase name="a" time="0.000572" classname="test"/>
		<testcase name="b" time="0.000155" classname="test"/>
	</testsuite>
	<testsuite name="p" time="0.000429" disabled="0" errors="0" tests="1" failures="1" skipped="0">
		<testcase name="c" time="0.000221" classname="test" failure="x">
			<failure type="testCodeFailure" message="x">...</failure>
		</testcase>
	</testsuite>
	<!-- tests 4 -->
	<!-- suites 1 -->
	<!-- pass 2 -->
	<!-- fail 2 -->
	<!-- cancelled 0 -->
	<!-- skipped 0 -->
	<!-- todo 0 -->
	<!-- duration_ms 94.312124 -->
</testsuites>
