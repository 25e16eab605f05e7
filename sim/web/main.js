// Text from the rig reaches the page only through textContent, new Option() and fillText().
import { Leds } from "./leds.js";
import { drawWaveform, timingRows } from "./scope.js";

const RETRY_MS = 500;
const PATIENCE_MS = 10_000;

const element = (id) => document.getElementById(id);
const write = (id, text) => (element(id).textContent = text);
const whole = (number) => Math.round(number).toLocaleString("en-GB");
const rate = (fps) => (fps && fps < 10 ? fps.toFixed(1) : whole(fps));
const stage = element("stage");

let scene, leds, pointer;
let probe = { lane: 0, pixel: 0 };

function showScene(description) {
  scene = description;
  leds = new Leds(stage, scene);
  const { lanes } = scene;
  if (!(probe.pixel < lanes[probe.lane]?.pixels)) probe = { lane: 0, pixel: 0 };
  const chips = [...new Set(lanes.map(({ chip }) => chip))].join(", ");
  const size = `${whole(scene.positions.length)} × ${chips} on ${lanes.length} lane${lanes.length > 1 ? "s" : ""}`;
  document.title = scene.name ? `${scene.name} · Pixelwire` : "Pixelwire";
  write("name", scene.name);
  write("rig", `${size} · simulated ${scene.board} at ${scene.clock}`);
  write("limit", `${scene.link}. The ${scene.limit} allows ${rate(scene.topFps)} fps.`);
  element("lane").replaceChildren(
    ...lanes.map(({ name, pin }, index) => new Option(`Lane ${index}${name && ` (${name})`} · ${pin}`, index)),
  );
  element("lane").value = probe.lane;
}

function showStatus({ wallFps, simulatedFps, current, counters, lane, pixel, waveform }) {
  const [amount, unit] = current?.split(" ") ?? ["–", ""];
  write("wall-fps", rate(wallFps));
  write("simulated-fps", `${rate(simulatedFps)} in simulated time`);
  write("current", amount);
  write("current-unit", unit);
  for (const [name, count] of Object.entries(counters)) {
    write(name, whole(count));
    element(name).classList.toggle("fail", name !== "frames_shown" && count > 0);
  }
  write("probe", waveform ? `The bits for LED ${pixel}. Click an LED to see its own.` : "No frame yet.");
  write("verdict", waveform?.verdict ?? "");
  element("verdict").className = waveform?.verdict ?? "";
  element("timing").replaceChildren(...timingRows(element("measure"), waveform?.timing ?? []));
  drawWaveform(element("wave"), scene.lanes[lane], waveform);
}

function showTip() {
  const led = pointer && leds?.at(...pointer);
  const [tip, ring] = [element("tip"), element("ring")];
  tip.hidden = ring.hidden = !led;
  if (!led) return;
  tip.textContent = leds.describe(led);
  const [x, y] = leds.centres[led.index];
  const gap = leds.pitch / 2 + 6;
  const beside = (at, size, room) => `${Math.max(0, at + gap + size > room ? at - gap - size : at + gap)}px`;
  Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
  tip.style.left = beside(x, tip.offsetWidth, stage.clientWidth);
  tip.style.top = beside(y, tip.offsetHeight, stage.clientHeight);
}

function showConnection(state, text) {
  document.body.className = state;
  write("connection", text);
}

/** Each message is asked for once the last is on the screen, so nothing queues behind a slow page. */
function connect() {
  const socket = new WebSocket(`ws://${location.host}/live`);
  socket.binaryType = "arraybuffer";
  let watchdog = setTimeout(giveUp, PATIENCE_MS);

  function giveUp() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    showConnection("lost", "Connection lost. Reconnecting…");
    setTimeout(connect, RETRY_MS);
  }

  function ask() {
    if (socket.readyState !== WebSocket.OPEN) return;
    socket.send(JSON.stringify(probe));
    watchdog = setTimeout(giveUp, PATIENCE_MS);
  }

  socket.onclose = giveUp;
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    if (data instanceof ArrayBuffer) {
      leds.take(data);
      leds.draw();
      showTip();
    } else {
      const message = JSON.parse(data);
      if (message.scene) {
        showScene(message.scene);
        showConnection("live", "Live");
      } else {
        showStatus(message.status);
      }
    }
    requestAnimationFrame(ask);
  };
}

function point(event) {
  pointer = event.type === "pointerleave" ? null : [event.offsetX, event.offsetY];
  showTip();
}

for (const type of ["pointermove", "pointerdown", "pointerleave"]) stage.addEventListener(type, point);
stage.addEventListener("click", (event) => {
  const led = leds?.at(event.offsetX, event.offsetY);
  if (!led) return;
  probe = { lane: led.lane, pixel: led.pixel };
  element("lane").value = led.lane;
});
element("lane").addEventListener("change", ({ target }) => (probe = { lane: Number(target.value), pixel: 0 }));
new ResizeObserver(() => leds?.fit()).observe(stage);
connect();
