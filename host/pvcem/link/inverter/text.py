"""What to tell the user about an inverter: the cause, and the cure."""

from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, num
from pvcem.core.words import short_list
from pvcem.link.inverter import modules
from pvcem.link.inverter.family import WebFamily
from pvcem.link.inverter.faults import Trouble
from pvcem.link.inverter.known import FAMILIES, families_of
from pvcem.link.inverter.reading import Identity, Input, Limit, Reading
from pvcem.link.inverter.wiring import Wiring

_TROUBLES = {
    Trouble.UNREACHABLE: N_(
        "Nobody is at {address}. Check the address, and that this computer is on the inverter's "
        "network. Many inverters switch their network off when there is no sun."
    ),
    Trouble.REFUSED: N_(
        "A device is at {address}, but it refuses the connection: Modbus is switched off, or is "
        "on another port."
    ),
    Trouble.NO_PORT: N_(
        "{address}: cannot open this port. Check the adapter, and close other programs that use it."
    ),
    Trouble.DROPPED: N_("The inverter at {address} has hung up."),
    Trouble.SILENT: N_(
        "No inverter answers at {address}. Check its unit id; on RS-485, also the baud rate and "
        "wires A and B."
    ),
    Trouble.BUSY: N_("The inverter at {address} refuses to be read. It may be busy or starting."),
    Trouble.NONSENSE: N_(
        "The replies from {address} are garbled and make no sense. Check the port and the cable; "
        "on RS-485, also the baud rate."
    ),
    Trouble.UNKNOWN: N_(
        "A device answers at {address}, but its model is not known. Check its unit id and its "
        "maker. To have it added, send us the file that inverter read --dump FILE saves."
    ),
    Trouble.STICK_SERIAL: N_(
        "The stick at {address} needs its own serial number, which is on its label. Write the "
        "address as solarman://ADDRESS/SERIAL."
    ),
    Trouble.TOKEN: N_(
        "The Enphase gateway at {address} needs its owner's token, over https://. Get one from "
        "Enphase, and save it as {enphase}."
    ),
    Trouble.PASSWORD: N_(
        "The gateway at {address} asks for a password. If it is an OpenDTU, allow read-only "
        "access in its security settings, or save its password as {opendtu}."
    ),
    Trouble.REDIRECTED: N_(
        "{address} redirects to another address, which pvcem does not follow. For an Enphase "
        "gateway, write https://ADDRESS."
    ),
    Trouble.TOO_LONG: N_(
        "The reply from {address} is too long to be an inverter's. Check the address."
    ),
    Trouble.MIXED: N_(
        "The addresses {address} must be those of different micro-inverters of one maker."
    ),
}
_NO_ANSWER = (Trouble.UNREACHABLE, Trouble.REFUSED, Trouble.DROPPED, Trouble.SILENT)
# Below this, an inverter that stops answering has most likely gone to sleep.
_DUSK_W = 50.0
_LIMITS = {
    Limit.STATE: N_("It says so itself. Lift any export limit, or wait until it stops."),
    Limit.HEAT: N_("It is too hot. Shade it, and let it cool."),
    Limit.GRID: N_("The grid's voltage or frequency is too high. Switch loads on, or wait."),
    Limit.EXPORT: N_("Export is at its limit, and no battery has room. Switch loads on."),
    Limit.CURRENT: N_("An input is at its highest current. Measure with less sun."),
    Limit.SETTING: N_("A power or export limit is set. Lift it, or switch loads on."),
    Limit.RATING: N_(
        "It is at its rated power. Measure with less sun, or open one of its DC switches."
    ),
}
AC_METHOD = {
    "optimisers": N_(
        "Behind optimisers the inverter does not see the modules, so its AC power is used."
    ),
    "dc_calculated": N_("Its DC figures are only calculated from the AC, so its AC power is used."),
    "no_inputs": N_("It does not give each input's power, so its AC power is used."),
    "modules_ac": N_(
        "These micro-inverters give only AC power, so their stated efficiency is used."
    ),
}
GAPS = {
    "unmatched": N_("Not matched to an input, so not measured: {names}."),
    "no_such_input": N_("It gives no figures for the input of: {names}. Match them again."),
    "input_twice": N_(
        "On the same input, so not measured: {names}. Enter them as one, with strings in parallel."
    ),
    "inputs_added": N_("Its inputs are added up as {names}, its only string."),
    "inputs_short": N_(
        "Its inputs add up to less than its AC power, so they cannot stand for {names}. Switch "
        "any battery off, or give each input a string of its own."
    ),
    "inputs_free": N_("Inputs that give power and have no string: {names}."),
    "ac_of_planes": N_(
        "Its AC power mixes several planes, so it cannot measure: {names}. Use the clamp."
    ),
    "modules_unmatched": N_(
        "No modules are matched to: {names}. Match them in order, or list each string's "
        "micro-inverters by serial number as its name in exports."
    ),
    "module_count": N_(
        "The micro-inverters have more or fewer modules than the job gives to: {names}. Correct "
        "the job, or add the missing micro-inverters to the gateway."
    ),
    "modules_silent": N_(
        "A micro-inverter does not answer, so these are not measured: {names}. Move the gateway "
        "closer, and check that micro-inverter's connectors."
    ),
    "modules_apart": N_(
        "The micro-inverters' reports are too far apart in time to add up for: {names}. The "
        "modules are still compared. For the power, type the AC power from a meter."
    ),
}


def trouble_notice(
    trouble: Trouble, address: str, maker: str, last_reading: Reading | None = None
) -> Notice:
    """`maker` may be blank. `last_reading` is the last that it gave in this run, if any."""
    code = f"inverter_{trouble}"
    if last_reading and trouble in _NO_ANSWER:
        if (last_reading.dc_power_w or last_reading.ac_power_w or 0) < _DUSK_W:
            words = _(
                "The inverter at {address} has gone to sleep for lack of sun. pvcem will read it "
                "again when it wakes."
            )
            return Notice("inverter_dusk", words.format(address=address))
        words = _(
            "The link to the inverter at {address} was lost while it was producing. pvcem keeps "
            "trying. Check the Wi-Fi or the cable, and whether another program has connected to it."
        )
        return Notice(code, words.format(address=address))
    secret_files = {
        key: family.secret.path
        for key, family in FAMILIES.items()
        if isinstance(family, WebFamily) and family.secret
    }
    sentences = [_(_TROUBLES[trouble]).format(address=address, **secret_files)]
    if trouble in _NO_ANSWER and trouble is not Trouble.UNREACHABLE:
        how = N_(
            "Give the maker to see how Modbus is enabled. A dongle or a gateway needs solarman://, "
            "udp://, http:// or https:// before its address."
        )
        sentences += [
            _(next((family.switch_on for family in families_of(maker)), how)),
            _("Many take one client at a time: another program may hold the connection."),
        ]
    return Notice(code, " ".join(sentences))


def limit_text(limit: Limit) -> str:
    return _("The inverter is limiting, so its readings do not count.") + " " + _(_LIMITS[limit])


def identity_text(identity: Identity) -> str:
    rating = f"{num(identity.rated_w / 1000)} kW" if identity.rated_w else ""
    if rating and identity.micro_units > 1:
        rating = f"{identity.micro_units} × {rating}"
    return " · ".join(filter(None, (identity.title, identity.serial, rating)))


def house_lines(reading: Reading) -> list[str]:
    """Its battery, its meter and its export limit, as far as it gives them."""
    lines = []
    if reading.battery:
        power_w, percent = reading.battery_w, reading.battery_soc_percent
        flow = _("idle") if power_w == 0 else ""
        if power_w:
            flow = _("charging at {power} W") if power_w > 0 else _("discharging at {power} W")
        parts = [
            "" if percent is None else f"{num(percent, 0)} %",
            flow.format(power=num(abs(power_w or 0), 0)),
        ]
        lines.append(f"{_('Battery')}: {', '.join(filter(None, parts)) or num(None)}")
    if (grid_w := reading.grid_import_w) is not None:
        words = _("Grid: importing {power} W") if grid_w >= 0 else _("Grid: exporting {power} W")
        lines.append(words.format(power=num(abs(grid_w), 0)))
    if reading.export_limit_w is not None:
        lines.append(f"{_('Export limit')}: {num(reading.export_limit_w, 0)} W")
    return lines


def input_cells(each: Input) -> list[str]:
    return [num(each.voltage_v, 1), num(each.current_a, 2), num(each.power_w, 0)]


def reading_notices(
    reading: Reading, wiring: Wiring, export_limit_in_job_w: float | None = None
) -> list[Notice]:
    found = []
    if limit := reading.limited_by(export_limit_in_job_w):
        found.append(Notice("inverter_limiting", limit_text(limit)))
    if wrong := [str(each.number) for each in reading.inputs if not each.adds_up]:
        text = _(
            "On input {numbers}, power is not voltage times current, so its readings do not count. "
            "Update the inverter's firmware, or use the clamp."
        )
        found.append(Notice("inverter_figures", text.format(numbers=", ".join(wrong))))
    elif reading.unbalanced:
        text = _(
            "Its DC, AC and battery powers do not add up, so its readings do not count. Use the "
            "clamp, and send us the file that inverter read --dump FILE saves."
        )
        found.append(Notice("inverter_unbalanced", text))
    if reading.asleep:
        text = _("Its modules give no power: it is dusk or night, or it is switched off.")
        found.append(Notice("inverter_asleep", text))
    else:
        if silent := [each.module for each in modules.silent(reading.modules)]:
            text = _("These modules have no recent report: {names}.")
            found.append(Notice("modules_unreachable", text.format(names=short_list(silent))))
        if wiring.why_ac:
            found.append(Notice(wiring.why_ac, _(AC_METHOD[wiring.why_ac])))
    if wiring.battery_in_ac and not reading.asleep:
        text = _("Its AC power includes the battery's, and is not logged. Switch the battery off.")
        found.append(Notice("battery_flows", text))
    elif reading.battery_unplaced and not wiring.why_ac:
        text = _("It has a battery, whose flow is left out. Match only the inputs of modules.")
        found.append(Notice("battery", text))
    return found


def device_notices(maker: str, identity: Identity) -> list[Notice]:
    """What holds of every reading. `maker` is its family's key."""
    found = []
    if not FAMILIES[maker].confirmed:
        text = _(
            "Reading this model has not been confirmed on a real inverter. Compare the figures "
            "with its own display or app."
        )
        found.append(Notice("unconfirmed_map", text))
    if identity.simulated:
        text = _("The inverter is simulated. Its readings are not real.")
        found.append(Notice("simulated", text))
    return found
