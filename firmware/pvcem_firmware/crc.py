"""The checksums of the 1-Wire bus and of Modbus, which differ only in their constants."""


def _reflected(data: bytes | bytearray, crc: int, polynomial: int) -> int:
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ polynomial if crc & 1 else crc >> 1
    return crc


def onewire_crc(data: bytes | bytearray) -> int:
    """0 for data that ends with its own correct checksum."""
    return _reflected(data, 0, 0x8C)


def modbus_crc(data: bytes | bytearray) -> int:
    """0 for data that ends with its own correct checksum."""
    return _reflected(data, 0xFFFF, 0xA001)
