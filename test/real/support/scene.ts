import { afterAll, beforeAll, beforeEach, onTestFinished } from "vitest";
import { runBuiltBot } from "../../support/built-bot.ts";
import { connectIrcUser, type IrcUser, type IrcUserOptions } from "../../support/irc-user.ts";
import { type RealFarmOptions, startBuildbot } from "./buildbot.ts";
import { conversation } from "./conversation.ts";
import { startInspircd } from "./irc-servers.ts";

type Scene = Awaited<ReturnType<typeof openScene>>;

interface Closable {
  close(): unknown;
}

interface Stage {
  farm: { url: string };
  irc: { port: number };
  alice: IrcUser;
}

/** Additions to the bot's config. */
interface SceneOptions {
  top?: object;
  server?: object;
  network?: object;
  /** Default a new one. */
  nick?: string;
  /** The channel's key. */
  key?: string;
  env?: NodeJS.ProcessEnv;
}

/** Starts something before the tests of a suite, and closes it after them. Its members are there once a test runs. */
export function shared<Thing extends Closable>(start: () => Promise<Thing>): Thing {
  const thing = {} as Thing;
  beforeAll(async () => void Object.assign(thing, await start()));
  afterAll(() => thing.close?.());
  return thing;
}

export function closedAfterTest<Thing extends Closable>(thing: Thing): Thing {
  onTestFinished(async () => void (await thing.close()));
  return thing;
}

/** A master, an InspIRCd without flood limits, and alice on it, for all the tests of a suite. */
export function sharedStage(farmOptions: RealFarmOptions, ircOptions: Parameters<typeof startInspircd>[0] = {}) {
  let starting: ReturnType<typeof startBuildbot>;
  // The master takes longest, so the rest starts meanwhile.
  const irc = shared(() => {
    starting = startBuildbot({ isHasty: true, ...farmOptions });
    return startInspircd({ unlimited: true, ...ircOptions });
  });
  const alice = shared(() => connectIrcUser({ port: irc.port, nick: "alice" }));
  const farm = shared(() => starting);
  return { farm, irc, alice };
}

/** One bot for all the tests of a suite. */
export function sharedScene(stage: Stage, options: SceneOptions = {}): Scene {
  const scene = shared(() => openScene(stage, options));
  beforeAll(() => scene.joined());
  beforeEach(() => scene.catchUp());
  return scene;
}

/** A bot for this test alone, which may not get as far as its channel. */
export async function launchScene(stage: Stage, options: SceneOptions = {}): Promise<Scene> {
  return closedAfterTest(await openScene(stage, options));
}

/** A bot for this test alone, once it has joined. */
export async function startScene(stage: Stage, options: SceneOptions = {}): Promise<Scene> {
  const scene = await launchScene(stage, options);
  await scene.joined();
  return scene;
}

let scenesOpened = 0;

/** Runs the built bot for a new channel, whose operator is alice. */
async function openScene({ farm, irc, alice }: Stage, options: SceneOptions) {
  const number = ++scenesOpened;
  const { nick = `crier${number}`, key } = options;
  const channel = `#dev${number}`;
  const configWith = (network: object = {}) => ({
    mergeWindow: 0,
    commandsPerMinute: 1000,
    flapping: false,
    servers: { main: { url: farm.url, pollInterval: 1, ...options.server } },
    irc: {
      test: {
        host: "127.0.0.1",
        port: irc.port,
        nick,
        channels: [{ channel, password: key }],
        lineDelay: 0,
        lostDelay: 0.1,
        failedDelay: 0.1,
        ...options.network,
        ...network,
      },
    },
    ...options.top,
  });

  await alice.join(channel);
  if (key !== undefined) await alice.ask(`MODE ${channel} +k ${key}`, / MODE /);
  const talk = conversation(alice, nick, channel);
  const since = alice.lines.length;
  const bot = runBuiltBot(configWith(), options.env);
  const joinedSince = (index: number) =>
    alice
      .waitFor(({ from, command, text }) => from === nick && command === "JOIN" && text === channel, index)
      .catch((cause) => Promise.reject(new Error(`The bot did not join:\n${bot.process().output()}`, { cause })));

  return {
    ...talk,
    bot,
    nick,
    channel,
    joined: () => joinedSince(since),
    log: () => bot.process().output(),
    /** Ends the bot, and resolves once the channel has seen it go. */
    async stop(signal: NodeJS.Signals) {
      const quit = alice.waitFor(({ from, command }) => from === nick && command === "QUIT", alice.lines.length);
      const [exit] = await Promise.all([bot.process().stop(signal), quit]);
      return exit;
    },
    /** Starts the stopped bot on the same database, with these changes to its network, and waits until it has joined. */
    async resume(network?: object) {
      const index = alice.lines.length;
      await bot.restart("SIGKILL", configWith(network));
      await joinedSince(index);
    },
    /** Somebody else in the channel, for this test. */
    async enter(person: Omit<IrcUserOptions, "port">) {
      const user = closedAfterTest(await connectIrcUser({ port: irc.port, ...person }));
      await user.join(channel);
      return { ...conversation(user, nick, channel), user, inPrivate: conversation(user, nick) };
    },
    close: bot.close,
  };
}
