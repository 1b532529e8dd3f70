import { startSynapse } from "../real/support/synapse.ts";
import { type Mishap, startHttpStandIn } from "../support/http-stand-in.ts";
import type { StartChat } from "./chat.ts";
import { OneWayTranscript } from "./one-way-transcript.ts";
import { asLine, faultsOf } from "./rich-chat.ts";

/** A real Synapse with plain rooms, behind a proxy that notes each new event. Not even a message in flight may repeat. */
export const matrixServer: StartChat = async (destinations, dice) => {
  const synapse = await startSynapse();
  const [owner, bot] = [await synapse.register("owner"), await synapse.register("crier")];
  const rooms = await Promise.all(
    destinations.map(async (destination) => {
      const made = await owner.call("POST", "/createRoom", { invite: destination.isDead ? [] : [bot.id] });
      return { ...destination, id: String(made.room_id) };
    }),
  );
  const transcript = new OneWayTranscript(destinations);
  const eventIds = new Set<string>();
  const state = { mishap: undefined as Mishap, hasBot: false };
  const invite = (id: string) => owner.call("POST", `/rooms/${id}/invite`, { user_id: bot.id });

  const proxy = await startHttpStandIn(async ({ method, url = "", headers }, body, response) => {
    const room = rooms.find(({ id }) => decodeURIComponent(url).includes(`/rooms/${id}/send/`));
    const mishap = room && state.mishap;
    if (mishap === 500) return response.writeHead(502).end();
    const call = {
      method,
      body: body || undefined,
      headers: { ...(headers.authorization && { authorization: headers.authorization }) },
    };
    const answer = await fetch(synapse.url + url, call).catch(() => undefined);
    const text = (await answer?.text().catch(() => "")) ?? "";
    state.hasBot ||= url.includes("since=");
    const eventId = room && answer?.ok && JSON.parse(text).event_id;
    if (eventId && !eventIds.has(eventId)) {
      eventIds.add(eventId);
      transcript.add(
        room.name,
        asLine(
          JSON.parse(body)
            .formatted_body.replaceAll("<br>", "\n")
            .replace(/<[^>]*>/g, ""),
        ),
      );
    }
    return mishap || !answer ? response.destroy() : response.writeHead(answer.status).end(text);
  });

  return {
    name: "team",
    section: "matrix",
    settings: {
      ...{ homeserver: `http://${proxy.host}`, user: bot.id, password: bot.password },
      rooms: rooms.map(({ id, audience }) => ({ room: id, ...audience })),
    },
    faults: faultsOf("Matrix", {
      link: proxy.link,
      state,
      onCut() {},
      async expelBot() {
        const { id } = dice.pick(rooms.filter(({ isDead }) => !isDead));
        await owner.call("POST", `/rooms/${id}/kick`, { user_id: bot.id });
        return () => invite(id);
      },
    }),
    mayRepeatInFlight: false,

    hasBot: () => state.hasBot,
    heard: (destination) => transcript.of(destination),
    keyOf: (destination) => `matrix/team ${rooms.find(({ name }) => name === destination.name)?.id}`,
    nextMessage: () => transcript.nextMessage(),
    botDied() {},
    revive() {
      for (const { id } of rooms.filter(({ isDead }) => isDead)) void invite(id);
    },
    close: async () => void (await Promise.all([proxy.close(), synapse.close()])),
  };
};
