import pytest

from admissions import Refused, admit

ACCEPT = {"$make": "ack"}


def test_an_admission_names_its_patient(hospital):
    expectation = hospital.expect("Hl7Message", ACCEPT, where={"MSH-9.2": {"$in": ["A01", "A04"]}})

    admit(hospital.address, hospital.facility, "P7")

    assert hospital.match(expectation)["request"]["PID-3.1"] == "P7"


def test_a_refusal_is_raised_with_its_reason(hospital):
    reason = {"$join": ["No bed for ", {"$from": "PID-3.1"}]}
    hospital.expect("Hl7Message", {"$make": "ack", "code": "AE", "text": reason})

    with pytest.raises(Refused, match="No bed for P8"):
        admit(hospital.address, hospital.facility, "P8")


def test_the_same_message_is_sent_again_after_a_reset(hospital):
    first = hospital.expect("Hl7Message", {"$fault": "reset"})
    second = hospital.expect("Hl7Message", ACCEPT, after=first)

    admit(hospital.address, hospital.facility, "P9")

    assert hospital.match(first)["request"] == hospital.match(second)["request"]
