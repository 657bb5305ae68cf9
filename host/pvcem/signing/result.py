"""What verifying a report finds, as plain data."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from pvcem.report.attachment import Attachment


@dataclass(frozen=True)
class Signature:
    # "installer" or "client", unless another program added a field of its own.
    field: str
    signer: str
    issuer: str
    # By the signer's own clock.
    signed_at: datetime | None
    # The bytes that it covers are unchanged, and only signatures were added after it.
    intact: bool
    # Its chain led to a trusted root at `signed_at`. Revocation is not checked.
    trusted: bool
    root: str | None
    # The certificate has expired by today.
    expired: bool

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"signed_at": self.signed_at and self.signed_at.isoformat()}


@dataclass
class Verification:
    path: Path
    signatures: list[Signature] = field(default_factory=list)
    # It holds a signature, but is too damaged for that to be read.
    damaged: bool = False
    # None: pvcem did not write it, or did so before release 1.2.
    attachment: Attachment | None = None
    # By role, the size of each field that is still to be signed.
    empty_fields: dict[str, tuple[float, float]] = field(default_factory=dict)
    # By file of the job, how it differs from the report's. None: no job was compared.
    changed_inputs: dict[str, str] | None = None

    @property
    def signed(self) -> bool:
        return self.damaged or bool(self.signatures)

    @property
    def signatures_hold(self) -> bool:
        return bool(self.signatures) and all(each.intact for each in self.signatures)

    @property
    def intact(self) -> bool:
        return self.signatures_hold and not self.changed_inputs

    @property
    def trusted(self) -> bool:
        return bool(self.signatures) and all(each.trusted for each in self.signatures)

    def to_json(self) -> dict[str, Any]:
        changed, attachment = self.changed_inputs, self.attachment
        return {
            "path": str(self.path),
            "signed": self.signed,
            "intact": self.intact,
            "trusted": self.trusted,
            "file_changed": not self.signatures_hold if self.signed else None,
            "job_changed": None if changed is None else bool(changed),
            "changed_inputs": changed,
            "revocation_checked": False,
            "signatures": [each.to_json() for each in self.signatures],
            "unsigned_fields": list(self.empty_fields),
            "acta": attachment and attachment.acta,
            "simulated": attachment and attachment.simulated,
        }
