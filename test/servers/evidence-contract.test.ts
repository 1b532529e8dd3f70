import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { addPoller, pushChange, runWithLog } from "../support/simulated-logs.ts";
import { describeEvidenceContract } from "./evidence-contract.ts";

describeEvidenceContract("the simulated master", async (publicUrl) => {
  const farm = await startSimulatedFarm({ publicUrl });
  const poller = addPoller(farm, "https://git.example.org/polled.git");
  return {
    url: farm.url,
    run: async (result, evidence) => runWithLog(farm, "linux", result, evidence),
    push: async (commit) => pushChange(farm, commit),
    commitUnseen: async (comments) => void poller.waiting.push({ comments }),
    close: farm.close,
  };
});
