// Lints and type-checks the pages' scripts. `--fix` also formats them and applies Biome's safe fixes.
//
// unchecked-scripts.sha256 exempts a script for as long as its content is what that list says. So every new or
// changed script is checked in full. Remove lines from the list, and never add one.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

const PAGES = "services/api/evoka_api/static";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const succeeds = (command, ...args) => spawnSync(command, args, { stdio: "inherit" }).status === 0;
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function install() {
  if (changedAt("node_modules/.package-lock.json") >= changedAt("package-lock.json")) return;
  if (succeeds("npm", "ci", "--no-audit", "--no-fund", "--ignore-scripts", "--prefer-offline")) return;
  console.error("Biome and TypeScript could not be installed; `npm ci` must work here.");
  process.exit(1);
}

function scriptsIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return scriptsIn(path);
    return /\.(m?js|ts)$/.test(path) ? [path] : [];
  });
}

function scriptsToCheck() {
  const exempt = new Set(readFileSync("tools/unchecked-scripts.sha256", "utf8").split("\n"));
  const sha256 = (path) => createHash("sha256").update(readFileSync(path)).digest("hex");
  return scriptsIn(PAGES).filter((path) => !exempt.has(`${sha256(path)}  ${path}`));
}

/** `tsc` would also report on the exempt scripts that these import. */
async function typesHold(paths) {
  const { default: ts } = await import("typescript");
  const { config, error } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { options, fileNames, errors } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const program = ts.createProgram([...fileNames, ...paths], options);
  const faults = [
    ...(error ? [error] : errors),
    ...paths.flatMap((path) => ts.getPreEmitDiagnostics(program, program.getSourceFile(path))),
  ];
  process.stderr.write(ts.formatDiagnostics(faults, ts.createCompilerHost(options)));
  return faults.length === 0;
}

install();
const paths = scriptsToCheck();
const flags = ["--error-on-warnings", ...(process.argv.includes("--fix") ? ["--write"] : [])];
const linted = succeeds("node_modules/.bin/biome", "check", ...flags, ...scriptsIn("tools"), ...paths);
const typed = await typesHold(paths);
console.log(`${paths.length} of the pages' scripts checked: ${linted && typed ? "no fault" : "see above"}.`);
process.exit(linted && typed ? 0 : 1);
