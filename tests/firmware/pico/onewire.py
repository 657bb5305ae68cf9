import machine

from pvcem.simulator.chips import Ds18b20


def OneWire(pin):
    nothing = Ds18b20(None, None)
    nothing.fault = "missing"
    return machine.THERMOMETERS.get(pin.number, nothing)
