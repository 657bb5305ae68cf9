@echo off
if not exist "%~dp0python\python.exe" goto packed
"%~dp0python\python.exe" "%~dp0python\start.py" %*
rem After a double click, keep the window open so that an error can be read.
if errorlevel 1 if "%~1"=="" pause
exit /b %errorlevel%

:packed
echo Extraiga antes todo el zip: clic derecho, Extraer todo.
echo Extract the whole zip first: right-click it, Extract All.
pause
exit /b 2
