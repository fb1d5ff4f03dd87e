<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="FlakyTest" time="0.033" tests="4" errors="0" skipped="0" failures="1">
  <testcase name="a" classname="FlakyTest" time="0.004"/>
  <testcase name="b" classname="FlakyTest" time="0"/>
  <testcase name="flaky" classname="FlakyTest" time="0">
    <flakyFailure type="java.lang.AssertionError">
      <stackTrace>...</stackTrace>
    </flakyFailure>
  </testcase>
</testsuite>
