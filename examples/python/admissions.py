"""The application under test. It knows nothing of wirefake."""

import socket
import uuid


class Refused(Exception):
    pass


def admit(address, facility, patient):
    """Tells the hospital of an admission, and tries once more if the connection breaks."""
    control_id = uuid.uuid4().hex[:20]
    message = f"MSH|^~\\&|DESK|{facility}|HIS|MAIN|20260101120000||ADT^A01|{control_id}|P|2.5\rPID|1||{patient}\r"
    try:
        reply = exchange(address, message)
    except ConnectionError:
        reply = exchange(address, message)
    msa = next(segment for segment in reply.split("\r") if segment.startswith("MSA|")).split("|")
    if msa[2] != control_id:
        raise ValueError("the acknowledgement is for another message")
    if msa[1] != "AA":
        raise Refused(msa[3])


def exchange(address, message):
    with socket.create_connection(address, timeout=60) as connection:
        connection.sendall(b"\x0b" + message.encode() + b"\x1c\r")
        frame = b""
        while not frame.endswith(b"\x1c\r"):
            more = connection.recv(4096)
            if not more:
                raise ConnectionError("the hospital closed the connection")
            frame += more
    return frame[1:-2].decode()
