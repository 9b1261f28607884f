import { displayFor, drawDisplay } from "./displays.js";
import { $, fill, fillSelect, fillTable, make, setText, showOnly } from "./dom.js";
import { drawMovement } from "./hand.js";
import { send } from "./link.js";
import { play } from "./tones.js";
import { bothNames, capitalised, howTo, methodTitle, onLines, percent, titleOf } from "./words.js";

const PROTOCOLS = {
  steady: "Steady holds",
  graded: "At a set effort",
  i: "I: five rounds",
  ii: "II: combinations",
  iii: "III: with feedback",
};
const TOP_LEVEL = 30; // times rest

let wantsSetup = false;
let lastSound = "";

$("start-calibrating").onclick = () => send("calibrate");
$("calibrate-again").onclick = () => (wantsSetup = true);
$("show-verdict").onclick = () => (wantsSetup = false);
$("plan").onchange = ({ target }) => {
  const isMovement = target.name === "movements";
  const value = isMovement ? new FormData($("plan")).getAll("movements") : target.value;
  send("plan", { [target.name]: value });
};

const picturesOf = (movement) =>
  movement.split("+").map((part) => {
    const canvas = make("canvas", { role: "img", ariaLabel: titleOf(part) });
    canvas.dataset.movement = part;
    return canvas;
  });

function drawPictures(holder, side) {
  for (const canvas of holder.querySelectorAll("canvas")) {
    const drawn = [side, canvas.clientWidth, canvas.clientHeight].join();
    if (canvas.dataset.drawn !== drawn) drawMovement(canvas, canvas.dataset.movement, side);
    canvas.dataset.drawn = drawn;
  }
}

function updateSetup({ plan, calibration }) {
  const form = $("plan").elements;
  fillSelect(form.protocol, plan.protocols, plan.protocol, (name) => PROTOCOLS[name]);
  fillSelect(form.method, plan.methods, plan.method, methodTitle);
  $("paper").hidden = !plan.paper;
  setText($("paper"), `Set up as in ${plan.paper}.`);
  $("show-verdict").hidden = !calibration;
  $("movements").hidden = Boolean(plan.paper);
  const offered = [...new Set([...plan.known_movements, ...plan.movements])];
  fill($("movements").lastChild, offered, () =>
    offered.map((value) => {
      const box = make("input", { type: "checkbox", name: "movements", value });
      return make("label", {}, box, ` ${titleOf(value)}`);
    }),
  );
  for (const box of form.movements) box.checked = plan.movements.includes(box.value);
  fill($("gallery"), plan.movements, () =>
    plan.movements.map((name) => {
      const parts = make("div", { className: "parts" }, ...picturesOf(name));
      return make("li", { className: "card" }, parts, titleOf(name));
    }),
  );
}

function scoreRow({ name, right, is_doubted, is_cross_validated, takes }) {
  const mark = make("span", { className: is_doubted ? "bad" : "good" }, is_doubted ? "⚠" : "✓");
  const share = ` ${percent(right)}${is_cross_validated ? "" : " *"}`;
  const buttons = takes.map(({ step, number, is_doubted }) =>
    make(
      "button",
      {
        className: is_doubted ? "bad" : "",
        ariaLabel: `Redo take ${number} of ${titleOf(name)}`,
        onclick: () => send("redo", { step }),
      },
      `${is_doubted ? "⚠ " : ""}${number}`,
    ),
  );
  return [bothNames(name), make("span", {}, mark, share), make("span", {}, ...buttons)];
}

function updateVerdict({ calibration: { movements, advice }, is_simulated }) {
  const isDoubted = movements.some((movement) => movement.is_doubted);
  const title = isDoubted ? "⚠ Some takes need redoing" : "✓ All are recognised";
  setText($("verdict-title"), title + (is_simulated ? " (simulated)" : ""));
  const rows = [["Movement", "Recognised", "Redo a take"], ...movements.map(scoreRow)];
  fillTable($("scores"), "", rows, movements);
  $("flattered").hidden = movements.every((movement) => movement.is_cross_validated);
  $("advice").hidden = !advice.length;
  fill($("advice"), advice, () => advice.map((line) => make("li", {}, capitalised(line))));
}

export function update(state) {
  updateSetup(state);
  if (state.calibration) updateVerdict(state);
}

// The order, how to follow it, and the sound that goes with it.
function promptOf({ phase, movement, is_maximum, is_repeat, level_goal, target }) {
  const title = titleOf(movement);
  if (phase === "training") return ["Relax", "The prosthesis is learning.", "relax"];
  if (phase === "lost") return ["Relax", "Waiting for the signal to come back.", "relax"];
  if (movement === "rest") return ["Relax", howTo("rest"), "relax"];
  if (phase === "ready") return ["Relax", `${is_repeat ? "Again" : "Next"}: ${title}`, "relax"];
  if (target) return [title, "Match the dashed target.", "go"];
  if (is_maximum) return [title, "As hard as you can!", "go"];
  if (level_goal) return [title, "Keep the bar in the box.", "go"];
  return [title, phase === "hold" ? "Keep it steady." : howTo(movement), "go"];
}

function drawLevel({ level, level_goal, phase }) {
  const [gauge, isShown] = [$("cue-level"), level !== null];
  const share = level_goal
    ? (level - 1) / (level_goal - 1) / 2
    : Math.log(level) / Math.log(TOP_LEVEL);
  gauge.hidden = !isShown;
  gauge.querySelector("i").style.width = percent(Math.max(0, Math.min(share, 1)));
  gauge.querySelector("b").hidden = !level_goal || phase === "ready";
}

function drawCue({ scene, is_paused }, side) {
  const paused = ["Paused", "This take will start again.", "relax"];
  const [order, how, sound] = is_paused ? paused : promptOf(scene);
  const isCounted = scene.phase === "hold" || (scene.phase === "ready" && scene.movement !== "rest");
  const count = isCounted && !is_paused ? String(Math.max(1, Math.ceil(scene.left_s))) : "";
  setText($("cue-place"), `Take ${scene.number} of ${scene.count}`);
  setText($("cue-order"), onLines(order));
  $("cue-order").classList.toggle("long", order.length > 14);
  setText($("cue-how"), how);
  setText($("cue-count"), count || "\u00a0");
  drawLevel(scene);

  const tick = scene.phase === "ready" ? count : "";
  if (!lastSound.startsWith(sound)) play(sound);
  else if (tick && lastSound !== sound + tick) play("tick");
  lastSound = sound + tick;

  const [pictures, movement] = [$("cue-pictures"), scene.movement || "rest"];
  pictures.hidden = Boolean(scene.target);
  $("cue-display").hidden = !scene.target;
  if (scene.target) {
    const names = Object.keys(scene.target);
    const cursor = Object.fromEntries(names.map((name) => [name, scene.cursor[name] ?? 0]));
    drawDisplay($("cue-display"), displayFor(names), { ...scene, cursor }, side);
  } else {
    pictures.classList.toggle("now", sound === "go");
    pictures.classList.toggle("next", sound !== "go" && movement !== "rest");
    fill(pictures, movement, () => picturesOf(movement));
    drawPictures(pictures, side);
  }
}

export function draw(frame, { calibration, wearer }) {
  const panels = ["calibrate-setup", "cue", "verdict"].map($);
  if (frame.activity === "calibrating") {
    wantsSetup = false;
    if (!frame.scene) return;
    showOnly($("cue"), panels);
    drawCue(frame, wearer.side);
  } else if (calibration && !wantsSetup) {
    showOnly($("verdict"), panels);
  } else {
    showOnly($("calibrate-setup"), panels);
    drawPictures($("gallery"), wearer.side);
  }
}
