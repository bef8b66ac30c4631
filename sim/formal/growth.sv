// What the guarantee assumes of the engines, proved of the real growth engine's phases inside the real window. The
// first cycle is a reset; after it, every input is free, reset too. real_time.py cuts out the clock and the engine's
// other parts: they do anything that the one assumption here allows.
module proof (
    input clk, any_rst, s_axis_tvalid, m_axis_tready,
    input [`IN_WIDTH-1:0] s_axis_tdata,
    input [7:0] s_axis_tuser
);
  reg started = 0;
  always @(posedge clk) started <= 1;
  wire rst = any_rst || !started;
  subject dut (.clk, .rst, .s_axis_tdata, .s_axis_tvalid, .s_axis_tuser, .m_axis_tready);

  `include "contracts.sv"
  (* hierconn *) wire \dut.core.leader , \dut.core.engine_0.phases.decoding , \dut.core.engine_0.phases.aborted ;
  wire decoding = \dut.core.engine_0.phases.decoding , aborted = \dut.core.engine_0.phases.aborted ;

  always @* if (started) begin
    assume (clock_keeps_its);
    the_engine_leads: assert (\dut.core.leader );
    engines_stop_in_time: assert (engines_keep_theirs);
    late_while_decoding: cover (running && late && decoding);
    over_in_time: cover (running && over && !late);
    over_at_the_last_moment: cover (running && over && aborted && overdue == `DRAIN);
  end
endmodule
