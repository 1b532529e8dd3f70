import { startSimulatedFarm } from "../support/simulated-farm.ts";
import { describeContract } from "./contract.ts";

describeContract("the simulated master", startSimulatedFarm);
