// What a streaming decoder owes its users, stated on its ports. The first cycle is a reset; after it, every
// input is free, reset too. streams.py defines the sizes.
module proof (
    input clk, any_rst, s_axis_tvalid, any_tlast, m_axis_tready,
    input [`IN_WIDTH-1:0] s_axis_tdata,
    input [7:0] s_axis_tuser
);
  reg started = 0;
  always @(posedge clk) started <= 1;
  wire rst = any_rst || !started, s_axis_tlast = any_tlast || !`HAS_LAST;
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
  wire [`OUT_WIDTH-1:0] m_axis_tdata;
  wire [47:0] m_axis_tuser;
  if (!`HAS_LAST) assign m_axis_tlast = 1;
  subject dut (.*);

  // A bit for each frame that has arrived and is not yet answered, oldest first.
  reg [3:0] is_bad, is_last;
  reg [2:0] pending;
  reg [7:0] beats_in, waited;
  reg stalled, answered;
  reg [`OUT_WIDTH+47:0] offered;
  wire beat_in = s_axis_tvalid && s_axis_tready, arrives = beat_in && s_axis_tlast;
  wire leaves = m_axis_tvalid && m_axis_tready;
  wire [2:0] staying = pending - leaves;

  always @(posedge clk) begin
    if (beat_in) beats_in <= s_axis_tlast ? 8'd0 : beats_in + (beats_in < `IN_BEATS);
    if (leaves) {is_bad, is_last, answered} <= {is_bad >> 1, is_last >> 1, 1'b1};
    for (integer i = 0; i < 4; i++)
      if (arrives && staying == i) {is_bad[i], is_last[i]} <= {beats_in != `IN_BEATS - 1, s_axis_tuser[0]};
    pending <= staying + arrives;
    waited <= pending != 0 && !m_axis_tvalid ? waited + 8'd1 : 8'd0;
    stalled <= m_axis_tvalid && !m_axis_tready;
    offered <= {m_axis_tdata, m_axis_tuser};
    if (rst) {pending, beats_in, waited, stalled, answered} <= 0;
  end

  always @* if (started) begin
    ready_when_empty: assert (pending != 0 || s_axis_tready);
    answered_in_time: assert (waited <= `BOUND);
    if (stalled) held_until_taken: assert (m_axis_tvalid && offered == {m_axis_tdata, m_axis_tuser});
    if (m_axis_tvalid) begin
      one_reply_for_each_round: assert (pending != 0 && m_axis_tlast);
      flags_in_order: assert (is_bad[0] ? m_axis_tuser == 2 : m_axis_tuser[23:1] == {is_last[0], 1'b0});
    end

    final_after_stall: cover (leaves && answered && stalled && m_axis_tuser[2]);
    buffers_full: cover (pending == 3);
    if (`HAS_LAST) bad_frame_behind_good: cover (leaves && is_bad[0] && answered);
  end

  // How the monitor's state corresponds to the buffers'. These are proved too, and make the induction close.
  (* hierconn *) wire \dut.core.holding , \dut.core.rounds_ready , \dut.core.view_last , \dut.core.view_running ;
  (* hierconn *) wire \dut.core.lost , \dut.core.replies_valid , \dut.core.replies_payload_status_bad_frame ;
  (* hierconn *) wire [2:0] \dut.core.window_state ;
  (* hierconn *) wire \dut.receiver.frame_payload_bad , \dut.receiver.frame_payload_user_last ;
  (* hierconn *) wire [$clog2(`IN_BEATS + 1)-1:0] \dut.receiver.taken ;
  (* hierconn *) wire [`ENGINES-1:0] \dut.core.leader ;
  wire busy = \dut.core.holding , full = !s_axis_tready, refusing = \dut.core.replies_payload_status_bad_frame ;
  wire [1:0] in_receiver = m_axis_tvalid + busy;

  always @* if (started) begin
    every_frame_is_somewhere: assert (pending == m_axis_tvalid + busy + full);
    state_is_known: assert (busy || \dut.core.rounds_ready || \dut.core.window_state == 0);
    runs_while_solving: assert (\dut.core.view_running == (busy && !\dut.core.replies_valid ) && !\dut.core.lost );
    an_engine_leads: assert (\dut.core.leader != 0);
    counts_agree: assert (beats_in <= `IN_BEATS && (`HAS_LAST ? \dut.receiver.taken == beats_in : beats_in == 0));
    if (full) receiver_holds_its_flags:
      assert ({is_last[in_receiver], is_bad[in_receiver]} == {\dut.receiver.frame_payload_user_last , \dut.receiver.frame_payload_bad });
    if (!`HAS_LAST) no_bad_frames: assert (!\dut.receiver.frame_payload_bad );
    if (busy) core_holds_its_flags:
      assert (is_bad[m_axis_tvalid] == refusing && (refusing || is_last[m_axis_tvalid] == \dut.core.view_last ));
  end
endmodule
