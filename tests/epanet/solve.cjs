// Runs .inp files in EPANET, from the npm package epanet-js, and prints a JSON list with an answer for each:
// `error`, or the heads (m) and flows (m3/s) by ID on each whole hour, with `warned` if EPANET warned.
// Usage: [QUALITY=1] node solve.cjs FILE...   With QUALITY, `qualities` are filled in too.
const { Project, Workspace } = require("epanet-js");
const fs = require("fs");

const [NODE_COUNT, LINK_COUNT, HEAD, FLOW, QUALITY, DURATION, TRIALS, ACCURACY] = [0, 2, 10, 8, 12, 0, 0, 1];
const [CUBIC_FOOT, GALLON, DAY] = [0.3048 ** 3, 0.003785411784, 86400];
const US_UNITS = [CUBIC_FOOT, GALLON / 60, (1e6 * GALLON) / DAY, 4546.09 / DAY, (43560 * CUBIC_FOOT) / DAY];
const FLOW_UNITS = [...US_UNITS, 1e-3, 1e-3 / 60, 1e3 / DAY, 1 / 3600, 1 / DAY, 1];

function solve(project) {
  project.setOption(ACCURACY, 1e-5);
  project.setOption(TRIALS, 500);
  const unit = project.getFlowUnits();
  const metres = unit < US_UNITS.length ? 0.3048 : 1;
  const ids = (what, get) => Array.from({ length: project.getCount(what) }, (_, i) => get(i + 1));
  const nodes = ids(NODE_COUNT, (i) => project.getNodeId(i));
  const links = ids(LINK_COUNT, (i) => project.getLinkId(i));
  const lists = (names) => Object.fromEntries(names.map((id) => [id, []]));
  const answer = { heads: lists(nodes), flows: lists(links), qualities: lists(nodes) };
  const end = project.getTimeParameter(DURATION);
  project.openH();
  project.initH(0);
  const quality = process.env.QUALITY ? project : undefined;
  quality?.openQ();
  quality?.initQ(0);
  for (let step = 1; step > 0; quality?.nextQ()) {
    const time = project.runH();
    quality?.runQ();
    if (time % 3600 === 0 && time <= end) {
      nodes.forEach((id, i) => answer.heads[id].push(project.getNodeValue(i + 1, HEAD) * metres));
      nodes.forEach((id, i) => answer.qualities[id].push(project.getNodeValue(i + 1, QUALITY)));
      links.forEach((id, i) => answer.flows[id].push(project.getLinkValue(i + 1, FLOW) * FLOW_UNITS[unit]));
    }
    step = project.nextH();
  }
  quality?.closeQ();
  project.closeH();
  return answer;
}

async function load() {
  const workspace = new Workspace();
  await workspace.loadModule();
  return [workspace, new Project(workspace)];
}

async function main(files) {
  const answers = [];
  let [workspace, project] = await load();
  for (const file of files) {
    let warned = false;
    console.warn = () => (warned = true);
    workspace.writeFile("model.inp", fs.readFileSync(file));
    try {
      project.open("model.inp", "model.rpt", "");
      answers.push({ ...solve(project), warned });
      project.close();
    } catch (error) {
      answers.push({ error: error.message });
      [workspace, project] = await load(); // a failure can leave the engine's memory spoilt
    }
  }
  process.stdout.write(JSON.stringify(answers));
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
