from pvcem.cli.main import run

run()
