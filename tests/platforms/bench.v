// Replays a host's side of a link into an iCEBreaker's package pins, and displays every pin's changes.
`timescale 1ps / 1ps

// Yosys has no model of the PLL. This one takes its frequency from the dividers, and a while to lock.
module pll_model #(
    parameter FEEDBACK_PATH = "", PLLOUT_SELECT = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, TEST_MODE = 0,
    DELAY_ADJUSTMENT_MODE_FEEDBACK = "", DELAY_ADJUSTMENT_MODE_RELATIVE = "", SHIFTREG_DIV_MODE = 0,
    FDA_FEEDBACK = 0, FDA_RELATIVE = 0, ENABLE_ICEGATE = 0
) (
    input PACKAGEPIN, RESETB, BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input [7:0] DYNAMICDELAY,
    output PLLOUTCORE, SDO,
    output reg PLLOUTGLOBAL = 0,
    output reg LOCK = 0
);
    initial if (FEEDBACK_PATH != "SIMPLE" || PLLOUT_SELECT != "GENCLK" || TEST_MODE)
        $fatal(1, "The PLL is in a mode that this model does not have.");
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
