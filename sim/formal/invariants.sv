// How the monitor's state corresponds to the buffers'. These are proved too, and make the induction close.
// Flattening joins each hierconn wire to the signal of that name.
(* hierconn *) wire \dut.decoding , \dut.core.busy , \dut.core.done ;
(* hierconn *) wire [`CHECKS-1:0] \dut.core.syndrome ;
(* hierconn *) wire [23:0] \dut.core.elapsed ;
(* hierconn *) wire \dut.receiver.frame_payload_bad ;
(* hierconn *) wire [`CHECKS-1:0] \dut.receiver.frame_payload_word ;
(* hierconn *) wire [`IN_WIDTH*`IN_BEATS-1:0] \dut.receiver.word ;
(* hierconn *) wire [`OUT_WIDTH*`OUT_BEATS-1:0] \dut.sender.word ;
(* hierconn *) wire [$clog2(`IN_BEATS + 1)-1:0] \dut.receiver.taken ;
(* hierconn *) wire [(`OUT_BEATS > 2 ? $clog2(`OUT_BEATS) : 1)-1:0] \dut.sender.left ;

wire busy = \dut.core.busy , full = !s_axis_tready;
wire [23:0] elapsed = \dut.core.elapsed ;
wire [ENTRY-1:0] in_core = queue >> ENTRY * m_axis_tvalid;
wire [ENTRY-1:0] in_receiver = queue >> ENTRY * (m_axis_tvalid + busy);
wire [`OUT_WIDTH*`OUT_BEATS-1:0] sent_bits = ~({`OUT_WIDTH * `OUT_BEATS{1'b1}} << `OUT_WIDTH * beats_out);
wire [`OUT_WIDTH*`OUT_BEATS-1:0] whole_reply = gathered_out & sent_bits | \dut.sender.word << `OUT_WIDTH * beats_out;

always @* if (started) begin
  every_frame_is_somewhere: assert (pending == m_axis_tvalid + busy + full && \dut.decoding == busy);
  counts_in_range: assert (beats_in <= `IN_BEATS && beats_out < `OUT_BEATS && (`HAS_LAST || beats_in == 0));
  if (`HAS_LAST) receiver_counts: assert (\dut.receiver.taken == beats_in && !(full && beats_in != 0));
  for (integer i = 1; i < `IN_BEATS; i++)
    if (beats_in == i) assert (\dut.receiver.word >> `IN_WIDTH * (`IN_BEATS - i) == gathered_in % (1 << `IN_WIDTH * i));
  if (full) receiver_holds_its_frame: assert (in_receiver[`CHECKS] ? \dut.receiver.frame_payload_bad :
                                              in_receiver == {\dut.receiver.frame_payload_bad , \dut.receiver.frame_payload_word });
  if (busy) core_holds_its_frame: assert (in_core == \dut.core.syndrome && elapsed >= 2 && elapsed <= `BOUND);
  if (m_axis_tvalid) sender_holds_its_reply: assert (right_reply(whole_reply) &&
                                                     (!`HAS_LAST || \dut.sender.left == `OUT_BEATS - 1 - beats_out));
  if (!m_axis_tvalid) clocks_agree: assert (!busy ? waited == 0 && (full || !alone) : !alone ? waited < elapsed :
                                            waited + 1 == elapsed && !\dut.core.done );
end
