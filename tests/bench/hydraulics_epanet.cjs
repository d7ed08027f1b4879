// Times EPANET, from the npm package epanet-js, and prints the least CPU seconds of some runs.
// Usage: node hydraulics_epanet.cjs FILE ACCURACY
// Reading the file is not timed, and no result is fetched or saved.
const { Project, Workspace } = require("epanet-js");
const fs = require("fs");

const [TRIALS, ACCURACY] = [0, 1];

function period(project) {
  project.openH();
  project.initH(0);
  do project.runH();
  while (project.nextH() > 0);
  project.closeH();
}

async function main(file, accuracy) {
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
  for (let run = 0; run < 4; run++) {
    const start = process.cpuUsage();
    period(project);
    least = Math.min(least, process.cpuUsage(start).user);
  }
  console.log(least / 1e6);
}

main(...process.argv.slice(2));
