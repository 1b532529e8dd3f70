import { ClientEvent, createClient, type MatrixEvent } from "matrix-js-sdk";
import { logger } from "matrix-js-sdk/lib/logger.js";
import { vi } from "vitest";
import type { ChatDriver, Shown, Where, Who } from "../../support/chat-driver.ts";
import type { Synapse } from "./synapse.ts";

const ENCRYPTION = { type: "m.room.encryption", state_key: "", content: { algorithm: "m.megolm.v1.aes-sha2" } };
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"' };
const unescaped = (text: string) => text.replace(/&(amp|lt|gt|quot);/g, (_, name) => ENTITIES[name] ?? "");
const until = <Value>(holds: () => Value) => vi.waitUntil(holds, { timeout: 45_000, interval: 20 });

/** Somebody with matrix-js-sdk, the library of Element. */
async function startPerson(synapse: Synapse, name: string) {
  const account = await synapse.register(name);
  const quiet = {
    ...Object.fromEntries(["trace", "debug", "info", "warn", "error", "log"].map((level) => [level, () => {}])),
    getChild: () => quiet,
  };
  const client = createClient({
    baseUrl: synapse.url,
    userId: account.id,
    accessToken: account.token,
    deviceId: account.deviceId,
    logger: quiet,
  });
  await client.initRustCrypto({ useIndexedDB: false });
  await client.startClient();
  await new Promise((resolve) => client.once(ClientEvent.Sync, resolve));
  return { ...account, client };
}

export type People = Awaited<ReturnType<typeof startPeople>>;

export async function startPeople(synapse: Synapse) {
  logger.disableAll();
  // Its crypto library writes every step to the console, and has no switch for that.
  for (const level of ["debug", "info", "warn", "error"] as const)
    vi.spyOn(console, level).mockImplementation(() => {});
  const [boss, member, stranger] = await Promise.all(
    ["boss", "member", "stranger"].map((name) => startPerson(synapse, name)),
  );
  if (!boss || !member || !stranger) throw new Error("Somebody is missing.");
  return { boss, member, stranger };
}

function asShown(event: MatrixEvent): Shown {
  const markup: string = event.getContent().formatted_body ?? "";
  const { msgtype, body = "", "m.mentions": mentions } = event.getOriginalContent();
  const hrefs = [...markup.matchAll(/<a href="([^"]*)">/g)].map(([, href = ""]) => unescaped(href));
  const alerted = [...(mentions?.user_ids ?? []), ...(mentions?.room || /@room/.test(body) ? ["everybody"] : [])];
  return {
    id: event.getId() ?? "",
    text: unescaped(markup.replaceAll("<br>", "\n").replace(/<[^>]*>/g, "")),
    links: hrefs.filter((href) => !href.startsWith("https://matrix.to/")),
    // The default push rules silence a notice.
    alerted: msgtype === "m.notice" ? [] : alerted,
    under: event.getWireContent()["m.relates_to"]?.event_id,
    buttons: [],
  };
}

/** A new account for the bot, and a new room to which it has been invited. */
export async function driveMatrix(synapse: Synapse, people: People, { isEncrypted = true, isLimited = false } = {}) {
  const { boss, member } = people;
  const bot = await synapse.register("crier", { isLimited });
  const alias = `#dev-${bot.id.slice(1)}`;
  const initial_state = isEncrypted ? [ENCRYPTION] : [];
  const create = async (who: Who, more: object): Promise<string> =>
    (await people[who].call("POST", "/createRoom", { preset: "private_chat", initial_state, ...more })).room_id;
  const rooms = {
    room: await create("boss", { invite: [member.id, bot.id], room_alias_name: alias.slice(1).split(":")[0] }),
    elsewhere: "",
  };
  await member.call("POST", `/join/${rooms.room}`, {});

  const directRoomOf = (who: Who) =>
    people[who].client
      .getRooms()
      .find(
        (room) =>
          room.getMember(bot.id) && room.getMembers().length === 2 && !Object.values(rooms).includes(room.roomId),
      );

  async function roomAt(who: Who, where: Where) {
    if (where === "elsewhere" && !rooms.elsewhere) {
      rooms.elsewhere = await create("boss", { invite: [bot.id] });
      await bot.call("POST", `/join/${rooms.elsewhere}`, {});
    }
    if (where !== "private") return rooms[where];
    if (!directRoomOf(who)) await create(who, { invite: [bot.id], is_direct: true });
    return (await until(() => directRoomOf(who))).roomId;
  }

  async function send(who: Who, content: object, where: Where = "room") {
    const { client } = people[who];
    const roomId = await roomAt(who, where);
    await until(() => client.getRoom(roomId)?.getMyMembership() === "join");
    await until(async () => !isEncrypted || (await client.getCrypto()?.isEncryptionEnabledInRoom(roomId)));
    // A client encrypts only for the devices that it has heard of.
    const devices = async () => (await client.getCrypto()?.getUserDeviceInfo([bot.id], true))?.get(bot.id)?.size;
    if (isEncrypted) await until(devices);
    return (await client.sendMessage(roomId, { msgtype: "m.text", ...content })).event_id;
  }

  const driver: ChatDriver = {
    section: "matrix",
    settings: { homeserver: synapse.url, user: bot.id, password: bot.password, rooms: [alias] },
    badLogin: { password: "wr0ng-s3cr3t" },
    secrets: [bot.password, "wr0ng-s3cr3t", "syt_"],
    room: alias,
    ids: { boss: boss.id, member: member.id, stranger: people.stranger.id },
    hasBot: () => boss.client.getRoom(rooms.room)?.getMember(bot.id)?.membership === "join",
    say: (who, command, where) => send(who, { body: where === "private" ? command : `!${command}` }, where),
    async sayInVain(command) {
      const body = `!${command}`;
      await send("boss", { msgtype: "m.notice", body });
      const edit = { rel_type: "m.replace", event_id: await send("boss", { body: "hello" }) };
      await send("boss", { body, "m.new_content": { msgtype: "m.text", body }, "m.relates_to": edit });
    },
    confirm: (who) => send(who, { body: "!confirm" }),
    async shown(who = "member", where = "room") {
      const { client } = people[who];
      const room = where === "private" ? directRoomOf(who) : client.getRoom(rooms[where]);
      if (room?.getMyMembership() === "invite") await people[who].call("POST", `/join/${room.roomId}`, {});
      const events = (room?.getLiveTimeline().getEvents() ?? []).filter((event) => event.getSender() === bot.id);
      await Promise.all(events.map((event) => client.decryptEventIfNeeded(event)));
      const messages = events.filter((event) => event.getType() === "m.room.message" && !event.isRedacted());
      if (room?.hasEncryptionStateEvent() && messages.some((event) => !event.isEncrypted()))
        throw new Error("Plain text!");
      return messages.filter((event) => !event.isRelation("m.replace")).map(asShown);
    },
    remove: (id) => boss.client.redactEvent(rooms.room, id),
    expelBot: () => boss.call("POST", `/rooms/${rooms.room}/kick`, { user_id: bot.id }),
    readmitBot: () => boss.call("POST", `/rooms/${rooms.room}/invite`, { user_id: bot.id }),
    close: async () => {},
  };
  return { ...driver, bot, rooms, send, directRoomOf };
}
