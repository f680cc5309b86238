@echo off
title torquepass
if not exist "%~dp0python\python.exe" goto zipped
"%~dp0python\python.exe" -m torquepass %*
rem The window would close before an error could be read.
if errorlevel 1 (pause & exit /b 1)
exit /b 0

:zipped
echo Unzip the whole folder first: right-click the zip, and choose "Extract All".
pause
exit /b 1
