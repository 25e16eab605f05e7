// Replays a host's side of a link into an iCEBreaker's package pins, and displays every pin's changes.
`timescale 1ps / 1ps

// Yosys has no model of the PLL. This one takes its frequency from the dividers, and a while to lock.
module pll_model #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input PACKAGEPIN, RESETB, BYPASS,
    output reg PLLOUTGLOBAL = 0,
    output reg LOCK = 0
);
    localparam real HALF_PERIOD = 1e12 / 12e6 * (DIVR + 1) / (DIVF + 1) * 2 ** DIVQ / 2;
    real next_edge = 1_000_000;
    initial forever begin
        next_edge = next_edge + HALF_PERIOD;
        #(next_edge - $realtime) PLLOUTGLOBAL = !PLLOUTGLOBAL && RESETB && !BYPASS;
    end
    initial #5_000_000 LOCK = 1;
endmodule

module bench;
    reg [48:0] host = 'z;
    wire [48:0] pin = host;
    `include "pins.vh"

    // Configuration clears every register. The model of the I/O cell leaves its own unknown.
    `include "configure.vh"

    initial $monitor("%0d %b", $time, pin);

    integer file, number, level;
    time at;
    initial begin
        file = $fopen("host.txt", "r");
        while ($fscanf(file, "%d %d %d", at, number, level) == 3)
            #(at - $time) host[number] = level;
        $finish;
    end
endmodule
