import type { Log } from "./records.ts";

/** A master breaks longer lines. */
const LINE = /[^\n]{1,4096}\n?|\n/g;

interface Command {
  readonly command: string;
  readonly output: string;
  readonly exitCode: number;
  /** It was killed after this long without output. */
  readonly timeoutSeconds?: number;
}

export function textLog(name: string, text: string): Log {
  return { name, type: "t", lines: linesOf(text) };
}

/** The log of a command that a worker ran: its output between the worker's header lines. */
export function commandLog({ command, output, exitCode, timeoutSeconds }: Command): Log {
  const killed = [
    `command timed out: ${timeoutSeconds} seconds without output running ${command}, attempting to kill`,
    "process killed by signal 9",
  ];
  const opening = [command, " in dir /srv/worker/build (timeout 1200 secs)"];
  const ending = [...(timeoutSeconds === undefined ? [] : killed), `program finished with exit code ${exitCode}`];
  const on = (stream: string, lines: string[]): string[] => lines.map((line) => stream + line);
  return { name: "stdio", type: "s", lines: on("h", opening).concat(on("o", linesOf(output)), on("h", ending)) };
}

/** To a master, a carriage return ends a line too. */
function linesOf(text: string): string[] {
  const lines = text.replaceAll(/\r\n?/g, "\n").match(LINE) ?? [];
  return lines.map((line) => (line.endsWith("\n") ? line.slice(0, -1) : line));
}
