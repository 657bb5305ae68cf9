"""What the board runs at power-up. `pvcem board install` copies this file to the board's root."""

from pvcem_firmware import config
from pvcem_firmware.board import Board
from pvcem_firmware.hardware import Machine


def main() -> None:
    wiring = config.load()
    Board(Machine(wiring), wiring).run()


if __name__ == "__main__":
    main()
