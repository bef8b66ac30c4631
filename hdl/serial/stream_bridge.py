"""The board's side of the protocol for a streaming core, which must see each round exactly once."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed
from presrbp.hdl.serial import protocol
from presrbp.hdl.serial.bridge import HEADER_LAYOUT, shifter
from presrbp.hdl.serial.framing import RECEIVED, TO_SEND
from presrbp.hdl.serial.protocol import CRC_BYTES, HEADER, RECORD_BYTES, TAG_BYTES, Kind
from presrbp.hdl.serial.stream_server import StreamServer
from presrbp.hdl.stream.top import top_signature
from presrbp.spec.stream.design import StreamDesign

_RECORDS_AT, _ANSWERS_AT = HEADER.size + 1, HEADER.size + TAG_BYTES
_LONGEST_REQUEST = _RECORDS_AT + RECORD_BYTES + CRC_BYTES
_PAGE = 1 << _LONGEST_REQUEST.bit_length()


class StreamBridge(wiring.Component):
    """Stores a request until its CRC is known, and its response until another ticket comes.

    OPEN raises `core_reset` for a cycle. Until the first OPEN, the other kinds get NOT_OPEN: the board has
    been reset under the host. An intact request of any other kind or version gets the IDENTITY.

    Members:
        request, response: Bytes from the deframer, and to the framer.
        core, core_reset: The core's ports, and its reset.
        busy, rejected: A request is being served; a pulse for a damaged one.
    """

    def __init__(self, design: StreamDesign) -> None:
        problem = design.problem
        self._identity = protocol.IDENTITY.pack(
            bytes.fromhex(design.digest), problem.checks, len(problem.faults), protocol.BUFFER_BYTES
        )
        self._server = StreamServer(design)
        super().__init__(
            {"request": In(stream.Signature(RECEIVED)), "response": Out(stream.Signature(TO_SEND))}
            | {"core": Out(top_signature(design).flip())}
            | dict.fromkeys(("core_reset", "busy", "rejected"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m, server = Module(), self._server
        m.submodules.server = server
        wiring.connect(m, server.core, wiring.flipped(self.core))
        # The position in the request, as it arrives and as it is served; then in the response.
        count, request_end, answer_end = (
            Signal(range(_PAGE), name=name) for name in ("count", "request_end", "answer_end")
        )
        incoming = Signal(RECEIVED)
        header_bits = Signal(HEADER_LAYOUT.size, name="header", reset_less=True)
        header, shift_header = data.View(HEADER_LAYOUT, header_bits), shifter(m, header_bits, incoming.byte)
        ticket = Signal(8)
        served = Signal(8)
        opened = Signal()
        identifying = Signal()

        def page(name: str, init: bytes) -> tuple[Memory, Signal]:
            m.submodules[name] = memory = Memory(shape=8, depth=_PAGE, init=init, attrs={"no_rw_check": 1})
            port = memory.read_port()
            m.d.comb += port.addr.eq(count)
            return memory, delayed(m, port.data, name=f"{name}_byte")

        (requests, request_byte), (answers, answer_byte) = page("requests", b""), page("answers", b"")
        identity_byte = page("identity", bytes(HEADER.size) + self._identity)[1]
        store, answer = requests.write_port(), answers.write_port()
        m.d.comb += [
            store.addr.eq(count),
            store.data.eq(incoming.byte),
            server.forget.eq(self.core_reset),
            server.kind.eq(header.kind),
            server.bytes_in.payload.eq(request_byte),
            answer.addr.eq(answer_end),
            answer.data.eq(server.bytes_out.payload),
            answer.en.eq(server.bytes_out.valid),
        ]
        with m.If(server.bytes_out.valid):
            m.d.sync += answer_end.eq(answer_end + 1)

        # Comparisons are registered. The states leave a cycle between a change and the use of these.
        is_ours = (
            (header.version == protocol.VERSION) & (header.kind >= Kind.OPEN) & (header.kind <= Kind.REPLAY)
        )
        tests = {
            "in_header": count < HEADER.size,
            "at_ticket": count == HEADER.size,
            "in_tag": count < _ANSWERS_AT,
            "too_long": count > _LONGEST_REQUEST,
            "is_request": (count >= HEADER.size + CRC_BYTES) & (header.kind < protocol.RESPONSE_BIT),
            "is_ours": is_ours & (count >= _RECORDS_AT + CRC_BYTES),
            "opens": header.kind == Kind.OPEN,
            "repeats": ticket == served,
            "all_served": count == request_end,
        }
        seen = {name: delayed(m, test, name=name) for name, test in tests.items()}
        m.d.sync += [self.rejected.eq(0), self.core_reset.eq(0)]

        with m.FSM(name="bridge") as fsm:
            with m.State("receive"):
                m.d.comb += self.request.ready.eq(1)
                m.d.sync += incoming.eq(self.request.payload)
                with m.If(self.request.valid):
                    m.next = "store"
            with m.State("store"):
                m.d.comb += store.en.eq(1)
                with m.If(incoming.end):
                    m.next = "judge"
                with m.Else():
                    m.d.sync += [shift_header.eq(seen["in_header"]), count.eq(count + ~seen["too_long"])]
                    m.d.sync += ticket.eq(Mux(seen["at_ticket"], incoming.byte, ticket))
                    m.next = "receive"
            with m.State("judge"):
                m.d.comb += server.begin.eq(1)
                m.d.sync += [
                    request_end.eq(count - CRC_BYTES),
                    identifying.eq(~seen["is_ours"] | seen["too_long"]),
                ]
                m.d.sync += count.eq(0)
                with m.If(incoming.intact & seen["is_request"]):
                    m.next = "choose"
                with m.Else():  # Two flags in a row are no fault.
                    m.d.sync += self.rejected.eq(count.any())
                    m.next = "receive"
            with m.State("choose"):
                m.next = "respond"
                with m.If(~identifying & (seen["opens"] | ~opened | ~seen["repeats"])):
                    m.d.sync += [served.eq(ticket), answer_end.eq(_ANSWERS_AT), count.eq(_RECORDS_AT)]
                    with m.If(seen["opens"]):
                        m.d.sync += [opened.eq(1), self.core_reset.eq(1)]
                    with m.Elif(opened):
                        m.next = "address"
            with m.State("address"):
                m.next = "fetch"
            with m.State("fetch"):
                m.next = "serve"
            with m.State("serve"):
                m.d.comb += server.bytes_in.valid.eq(~seen["all_served"])
                with m.If(server.bytes_in.ready):
                    m.d.sync += count.eq(count + 1)
                    m.next = "address"
                    with m.If(seen["all_served"]):
                        m.next = "respond"
            with m.State("respond"):
                kind = Mux(opened, header.kind | protocol.RESPONSE_BIT, Kind.NOT_OPEN)
                m.d.sync += [
                    header.version.eq(protocol.VERSION),
                    header.kind.eq(Mux(identifying, Kind.IDENTITY, kind)),
                ]
                m.d.sync += [
                    count.eq(0),
                    request_end.eq(Mux(identifying, HEADER.size + len(self._identity), answer_end) - 1),
                ]
                m.next = "look"
            with m.State("look"):
                m.next = "see"
            with m.State("see"):
                m.next = "pick"
            with m.State("pick"):
                out = self.response.payload
                m.d.sync += [
                    out.last.eq(seen["all_served"]),
                    count.eq(count + 1),
                    shift_header.eq(seen["in_header"]),
                ]
                body_byte = Mux(seen["in_tag"] | identifying, identity_byte, answer_byte)
                m.d.sync += out.byte.eq(Mux(seen["in_header"], header_bits[:8], body_byte))
                m.next = "offer"
            with m.State("offer"):
                m.d.comb += self.response.valid.eq(1)
                with m.If(self.response.ready & out.last):
                    m.d.sync += count.eq(0)
                    m.next = "receive"
                with m.Elif(self.response.ready):
                    m.next = "see"
        m.d.comb += self.busy.eq(~fsm.ongoing("receive"))
        return m
