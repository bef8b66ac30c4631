// Stands for every engine that keeps its contract: while the window runs, it finishes within `ENGINE_CYCLES,
// and then stays finished. All that it reports is arbitrary.
module any_engine (`ENGINE_PORTS);
  (* anyseq *) wire finishes;
  (* anyseq *) wire [$bits({converged, effect, oldest_unsatisfied, flips})-1:0] reported;
  reg [3:0] elapsed;
  reg done;
  assign finished = done;
  assign {converged, effect, oldest_unsatisfied, flips} = reported;
  always @(posedge clk) begin
    if (rst || !view_running) {done, elapsed} <= 0;
    else if (done || finishes || elapsed >= `ENGINE_CYCLES - 1) done <= 1;
    else elapsed <= elapsed + 1;
  end
endmodule
