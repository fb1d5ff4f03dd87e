<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="(empty)"
	tests="9"
	failures="1"
	disabled="1"
	skipped="6"
	time="0"
	>
	<testcase name="good" classname="good" time="0.00530862" status="run">
	</testcase>
	<testcase name="no_program" classname="no_program" time="0" status="notrun">
		<skipped message="Unable to find executable"/>
	</testcase>
	<testcase name="no_file" classname="no_file" time="0" status="notrun">
		<skipped message="Required Files Missing"/>
	</testcase>
	<testcase name="setup" classname="setup" time="0.00692612" status="fail">
		<failure message=""/>
	</testcase>
	<testcase name="no_fixture" classname="no_fixture" time="0" status="notrun">
		<skipped message="Fixture dependency failed"/>
	</testcase>
	<testcase name="skip_code" classname="skip_code" time="0.00155271" status="notrun">
		<skipped message="SKIP_RETURN_CODE=77"/>
	</testcase>
	<testcase name="skip_text" classname="skip_text" time="0.00178607" status="notrun">
		<skipped message="SKIP_REGULAR_EXPRESSION_MATCHED"/>
	</testcase>
	<testcase name="off" classname="off" time="0" status="disabled">
	</testcase>
	<testcase name="no_dir" classname="no_dir" time="0" status="notrun">
		<skipped message="Failed to change working directory"/>
	</testcase>
</testsuite>
