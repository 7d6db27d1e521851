"""What the columns of a waveform multiply, if its record says that they are approximate or numerical controls."""

from collections.abc import Callable, Mapping
from typing import Any

from ffsym._validate import Array, finite
from ffsym.errors import InputError
from ffsym.models.counterdiabatic.approximation import DERIVED, Approximation, control_names
from ffsym.models.counterdiabatic.closed_form import approximated
from ffsym.models.counterdiabatic.drive import CHECKSUM, CounterDrive
from ffsym.models.derivation import Derivation
from ffsym.models.gauge_code import EmittedGauge
from ffsym.models.terms import forms_of

_SAME = 1e-4  # the difference of two checksums that rounding may cause


def recorded_controls(
    derivation: Derivation,
    record: Mapping[str, Any],
    drive_for: Callable[[Approximation | None], CounterDrive | None],
) -> Mapping[str, Array] | None:
    """Return the operator of each control, or None if the record is of no such drive.

    Operators that were found numerically are found again, by `drive_for`, and must be the same ones.
    """
    approximation = Approximation.recorded(derivation, record)
    if CHECKSUM in record:
        drive, recorded = drive_for(approximation), finite(CHECKSUM, record[CHECKSUM])
        if drive is None or abs(drive.record.get(CHECKSUM, float("inf")) - recorded) > _SAME:
            raise InputError(
                "The counter-diabatic controls of this waveform multiply operators that were found numerically, for "
                "another Hamiltonian or another range of the ramp. Design the protocol again for this model."
            )
        return drive.form.system.controls
    if approximation is None:
        return None
    own = approximated(derivation, approximation)
    if not own.parts:
        return EmittedGauge(own, own.formulas, (), ()).control_terms
    forms = forms_of([term for _, term in own.parts], derivation.hamiltonian.space)
    return dict(zip(control_names(derivation, DERIVED, len(forms)), forms, strict=True))
