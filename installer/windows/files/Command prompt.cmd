@echo off
set "PATH=%~dp0;%PATH%"
cd /d "%USERPROFILE%"
echo Type "torquepass --help" for the commands.
cmd /k
