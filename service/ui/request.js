// The submission that the form stands for, and the same as commands for a shell.

import { hasKey } from "./api.js";
import { $, filled } from "./dom.js";
import { furtherFiles, importOptions, source } from "./problem.js";

const quoted = (text) => (/^[\w./:=-]+$/.test(text) ? text : `'${String(text).replaceAll("'", "'\\''")}'`);
// A name that starts with a hyphen would be taken for a flag, or by curl for its standard input.
const asPath = (name) => (name.startsWith("-") ? `./${name}` : name);
// Outside double quotes, curl ends a file's name at a comma or a semicolon.
const formFile = (file) => (file ? `"${asPath(file.name).replace(/["\\]/g, "\\$&")}"` : "-");

export function submission({ problem, warnings }) {
  const { objective, time_limit_s, ...fields } = filled($("#solving"));
  const isSchedule = Array.isArray(problem.demand_mw);
  if (isSchedule) fields.objective = objective;
  if (time_limit_s) fields.solver = { time_limit_s };
  return { path: `v1/${isSchedule ? "schedules" : objective}`, fields, body: { problem, notes: warnings, ...fields } };
}

function command() {
  const files = furtherFiles().map(([name, file]) => [name, asPath(file.name)]);
  const flags = [...importOptions(), ...files, ...Object.entries(filled($("#solving")))].map(([name, value]) => {
    const flag = `--${name.replace(/_(mw|s)$/, "").replaceAll("_", "-")}`;
    return value === true ? flag : `${flag} ${quoted(value)}`;
  });
  return ["eedispatch solve", quoted(asPath(source.file?.name ?? source.caseName)), ...flags, "--report report.html"].join(" ");
}

function httpRequest(answer) {
  const { path, fields } = submission(answer);
  const curl = (target) =>
    `curl -sS${hasKey() ? ' -H "Authorization: Bearer $EEDISPATCH_API_KEY"' : ""} ${quoted(new URL(target, location).href)}`;
  const post = `${curl(`${path}?wait=60`)} -H 'Content-Type: application/json'`;
  if (source.caseName && !importOptions().length && !furtherFiles().length) {
    return `${post} -d ${quoted(JSON.stringify({ problem: source.caseName, ...fields }))}`;
  }
  const files = [["file", source.file], ...furtherFiles()];
  const steps = [
    ...(source.file ? [] : [curl(`v1/cases/${source.caseName}`)]),
    [curl(`v1/problems/import?${new URLSearchParams(importOptions())}`), ...files.map(([name, file]) => `-F ${quoted(`${name}=@${formFile(file)}`)}`)].join(" "),
    `jq ${quoted(`{problem, notes: .warnings} + ${JSON.stringify(fields)}`)}`,
    `${post} -d @-`,
  ];
  return steps.join(" |\n  ");
}

export function showEquivalents(answer) {
  $("#equivalents").hidden = !answer;
  if (!answer) return;
  $("#command").textContent = command();
  $("#request").textContent = httpRequest(answer);
}
