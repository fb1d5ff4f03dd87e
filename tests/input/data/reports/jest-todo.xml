<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jest tests" tests="3" failures="1" errors="0" time="0.203">
  <testsuite name="undefined" errors="0" failures="1" skipped="1" time="0.183" tests="3">
    <testcase classname=" a" name=" a" time="0.001">
    </testcase>
    <testcase classname=" b" name=" b" time="0.001">
      <failure>...</failure>
    </testcase>
    <testcase classname=" s" name=" s" time="0">
      <skipped/>
    </testcase>
    <testcase classname=" t" name=" t" time="0">
    </testcase>
    <testcase classname=" Test execution failure: could be caused by test hooks like &apos;afterAll&apos;." name=" Test execution failure: could be caused by test hooks like &apos;afterAll&apos;." time="0">
      <failure>...</failure>
    </testcase>
  </testsuite>
</testsuites>
