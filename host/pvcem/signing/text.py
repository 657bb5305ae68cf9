"""Signatures in words, for the commands, the app and the dossier."""

from pvcem.core.i18n import N_, _, day_text
from pvcem.core.pairs import Fact
from pvcem.core.words import short_list
from pvcem.report.attachment import Attachment
from pvcem.report.form import ROLES
from pvcem.signing.result import Signature, Verification

LIMITS = N_(
    "The time is that of the signer's laptop, with no timestamp from an authority. Whether a "
    "certificate was revoked is not checked."
)
_CHANGES = {
    "changed": N_("{name} was changed"),
    "missing": N_("{name} is missing"),
    "grown": N_("{name} has new readings"),
    "added": N_("{name} was added"),
}


def caveat_text(attachment: Attachment) -> str:
    """What must be said beside a signature, if it is not that of a plain handover."""
    said = []
    if attachment.simulated:
        said.append(_("SIMULATED data: not valid"))
    if attachment.acta == "incomplete":
        said.append(_("The handover is NOT complete"))
    return ". ".join(said)


def signer_text(signature: Signature) -> str:
    text = signature.signer
    if signature.field in ROLES:
        text += f" ({_(ROLES[signature.field]).lower()})"
    if moment := signature.signed_at:
        text += f", {day_text(moment)} {moment:%H:%M} (UTC{moment:%z})"
    return text


def answers(found: Verification) -> list[Fact]:
    """Each question once, with an answer that does not depend on the others."""
    if found.damaged:
        return [(_("File"), _("CHANGED after it was signed, so that no signature can be read."))]
    lines = [(_("Signed by"), signer_text(each)) for each in found.signatures]
    if not found.signatures:
        lines.append((_("Signed by"), _("Nobody. It has no digital signature.")))
    else:
        lines += [
            (_("Still to sign"), _(label)) for r, label in ROLES.items() if r in found.empty_fields
        ]
        unchanged, changed = (
            _("Not changed since it was signed."),
            _("CHANGED after it was signed."),
        )
        lines.append((_("File"), unchanged if found.signatures_hold else changed))
    lines += [(_("Trust"), _trust_text(each)) for each in found.signatures]
    if found.changed_inputs is not None:
        lines.append((_("Job"), changes_text(found.changed_inputs)))
    if found.attachment and (caveat := caveat_text(found.attachment)):
        lines.append((_("Report"), f"{caveat}."))
    return lines


def _trust_text(signature: Signature) -> str:
    text = _("{name}: NOT confirmed. Its issuer, {issuer}, leads to no authority trusted here.")
    if signature.trusted:
        text = _("{name}: trusted, through {root}.")
    text = text.format(name=signature.signer, issuer=signature.issuer, root=signature.root)
    return f"{text} {_('The certificate has expired since.')}" if signature.expired else text


def changes_text(changed: dict[str, str]) -> str:
    if not changed:
        return _("job.toml and the logs are those of the report.")
    changes = [_(_CHANGES[state]).format(name=name) for name, state in changed.items()]
    return _("DIFFERS from the report: {changes}.").format(changes=short_list(changes, 8))
