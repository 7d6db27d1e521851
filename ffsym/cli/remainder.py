"""What the commands report of a counter-diabatic drive that is approximate, or was found numerically."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import ffsym
    from ffsym.dynamics.states import State


def described(protocol: "ffsym.ModelProtocol", state: "State") -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a protocol's record, and sections for what its controls multiply and for what it leaves of this state.

    The record loses its own report, which is for the default state. That one serves if the model has loss.
    """
    if "cd_method" not in protocol.record:
        return dict(protocol.record), {}
    from ffsym.models.counterdiabatic.protocol import (
        REPORTED,
        ApproximateProtocol,
        NumericProtocol,
        summary_of,
    )

    sections: dict[str, Any] = (
        {"terms": dict(protocol.terms)} if isinstance(protocol, NumericProtocol) else {}
    )
    if isinstance(protocol, ApproximateProtocol):
        is_closed = protocol.schedule.system.baths is None
        sections["remainder"] = summary_of(protocol.remainder(state if is_closed else None))
    return {key: value for key, value in protocol.record.items() if key not in REPORTED.values()}, sections
