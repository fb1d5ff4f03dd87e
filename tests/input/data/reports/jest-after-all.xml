<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jest tests" tests="3" failures="0" errors="0" time="0.201">
  <testsuite name="db" errors="0" failures="0" skipped="0" time="0.18" tests="3">
    <testcase classname="db a" name="db a" time="0.001">
    </testcase>
    <testcase classname="db b" name="db b" time="0.001">
    </testcase>
    <testcase classname="db c" name="db c" time="0">
    </testcase>
    <testcase classname=" Test execution failure: could be caused by test hooks like &apos;afterAll&apos;." name=" Test execution failure: could be caused by test hooks like &apos;afterAll&apos;." time="0">
      <failure>...</failure>
    </testcase>
  </testsuite>
</testsuites>
