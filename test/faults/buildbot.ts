import type { FarmEvent } from "../../src/demo/farm/records.ts";
import { type CuttableLink, startCuttableLink } from "../support/cuttable-link.ts";
import { HTTP_FAULTS } from "../support/simulated-farm.ts";
import type { Dice } from "./dice.ts";
import { type Fault, fault } from "./fault.ts";
import { linkFaults } from "./faults.ts";
import { type History, startHistory } from "./history.ts";
import type { StartServer } from "./server.ts";

export const simulatedMaster: StartServer = async (historyDice, dice) => {
  const history = await startHistory(historyDice);
  const { farm } = history;
  const link = await startCuttableLink(Number(new URL(farm.url).port));
  return {
    ...history,
    settings: { url: `http://127.0.0.1:${link.port}/` },
    faults: masterFaults(history, link, dice),
    requestCount: () => farm.requests.count,
    isTakenIn: (database) => database.hasTakenIn(farm),
    close: () => Promise.all([link.close(), farm.close()]),
  };
};

function masterFaults(history: History, link: CuttableLink, dice: Dice): Fault[] {
  const { farm } = history;
  const switched = (name: string, part: string, set: (isOn: boolean) => void) =>
    fault(
      name,
      part,
      () => set(true),
      () => set(false),
    );
  const someRequests = () => dice.pick([/./, /./, /builds\?/, /buildrequests|buildsets/]);
  // Mostly finishes, which are the harder to notice: a skipped start leaves a hole in the ids.
  const flicker = ({ name }: FarmEvent) => farm.muteSocket(dice.chance(name === "finished" ? 0.4 : 0.02));

  function skipEvents(isOn: boolean) {
    if (isOn) farm.rules.prependListener("news", flicker);
    else farm.rules.off("news", flicker);
    farm.muteSocket(false);
  }

  return [
    fault("master restart", "builds", () => farm.rules.shutDownNow(), farm.restart),
    { name: "build id shown late", part: "builds", begin: history.startUnseenBuild },
    ...linkFaults(link),
    switched("socket mute", "socket", farm.muteSocket),
    switched("socket skips events", "socket", skipEvents),
    switched("socket blocked", "socket", farm.blockSocket),
    switched("slow answers", "latency", (isOn) => farm.delayRequests(isOn ? dice.between(10, 80) : 0)),
    // A lost answer befalls only orders, and this test gives none.
    ...HTTP_FAULTS.filter((kind) => kind !== "lost-answer").map((kind) =>
      switched(`HTTP ${kind}`, "HTTP", (isOn) =>
        farm.failRequests(isOn ? kind : undefined, { matching: someRequests() }),
      ),
    ),
  ];
}
