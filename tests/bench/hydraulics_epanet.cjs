// Times EPANET, from the npm package epanet-js, and prints the least seconds of some runs.
// Usage: node hydraulics_epanet.cjs FILE ACCURACY period|leaks
// Reading the file is not timed, and no result is fetched or saved.
const { Project, Workspace } = require("epanet-js");
const fs = require("fs");

const [TRIALS, ACCURACY, NODE_COUNT, JUNCTION, EMITTER] = [0, 1, 0, 0, 3];

function period(project) {
  project.openH();
  project.initH(0);
  do project.runH();
  while (project.nextH() > 0);
  project.closeH();
}

// One solve for each junction, with a small leak there, starting from the flows of the last.
function leaks(project) {
  project.openH();
  project.initH(0);
  for (let node = 1; node <= project.getCount(NODE_COUNT); node++) {
    if (project.getNodeType(node) !== JUNCTION) continue;
    project.setNodeValue(node, EMITTER, 0.5);
    project.runH();
    project.setNodeValue(node, EMITTER, 0);
  }
  project.closeH();
}

async function main(file, accuracy, job) {
  const workspace = new Workspace();
  await workspace.loadModule();
  workspace.writeFile("model.inp", fs.readFileSync(file));
  console.warn = () => {};
  const project = new Project(workspace);
  project.open("model.inp", "model.rpt", "");
  project.setOption(ACCURACY, Number(accuracy));
  project.setOption(TRIALS, 500);
  project.setStatusReport(0);
  let least = Infinity;
  for (let run = 0; run < 7; run++) {
    const start = performance.now();
    ({ period, leaks })[job](project);
    least = Math.min(least, performance.now() - start);
  }
  console.log(least / 1000);
}

main(...process.argv.slice(2));
