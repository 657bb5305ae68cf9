@echo off
if exist "%~dp0python\python.exe" "%~dp0python\python.exe" "%~dp0python\start.py" board install
if not exist "%~dp0python\python.exe" echo Extraiga antes todo el zip. Extract the whole zip first.
pause
