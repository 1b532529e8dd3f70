import { expect, test } from "vitest";
import type { Stage } from "./stage.ts";

export function adminContract(stage: Stage) {
  test("starts a clean shutdown and calls it off", async () => {
    const { farm, server, build } = stage();
    const busy = await build("linux", (await farm.start("linux")).number);
    expect(await server.admin.shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
    expect(await server.admin.shutdown("start")).toEqual({ wasShuttingDown: false, isShuttingDown: true });
    expect(await server.admin.shutdown("check")).toEqual({ wasShuttingDown: true, isShuttingDown: true });
    expect(await server.admin.shutdown("stop")).toEqual({ wasShuttingDown: true, isShuttingDown: false });
    await server.control.stop(busy, "done");
    await farm.finish("linux", "success");
    expect(await server.admin.shutdown("check")).toEqual({ wasShuttingDown: false, isShuttingDown: false });
  });
}
