import type { ChatDriver, Where, Who } from "../../support/chat-driver.ts";
import { APP_TOKEN, BOSS, BOT, BOT_TOKEN, MEMBER, STRANGER, startSlack } from "../../support/slack/stand-in.ts";

const ids = { boss: BOSS, member: MEMBER, stranger: STRANGER };

export async function driveSlack() {
  const slack = await startSlack();
  const [room, elsewhere] = [slack.addChannel(), slack.addChannel()];
  const channelAt = (who: Who, where: Where) => ({ room, elsewhere, private: slack.dmOf(ids[who]) })[where];
  const driver: ChatDriver = {
    section: "slack",
    settings: { ...slack.settings, channels: [room] },
    badLogin: { botToken: "xoxb-wr0ng-s3cr3t" },
    secrets: [APP_TOKEN, BOT_TOKEN, "wr0ng-s3cr3t", "t1ck3t"],
    room,
    ids,
    say: (who, command, where = "room") =>
      slack.say(ids[who], channelAt(who, where), where === "private" ? command : `<@${BOT}> ${command}`),
    sayInVain(command) {
      const text = `<@${BOT}> ${command}`;
      slack.say(BOSS, room, text, { bot_id: "B0OTHER" });
      slack.say(BOSS, room, text, { edited: { user: BOSS, ts: slack.nextTs() } });
      slack.say(BOSS, room, text, { ts: `${Math.floor(Date.now() / 1000) - 3600}.000100` });
      slack.say(BOSS, room, `ask ${text}`);
      slack.say(BOT, room, text);
    },
    confirm: (who) => slack.press(ids[who], "Confirm"),
    shown: (who = "member", where = "room") =>
      slack.messages
        .filter(({ channel, onlyFor = ids[who] }) => channel === channelAt(who, where) && onlyFor === ids[who])
        .map((one) => ({ ...one, id: one.ts, under: one.thread, buttons: one.keys.map(({ label }) => label) })),
    remove: (id) =>
      slack.messages.splice(
        slack.messages.findIndex(({ ts }) => ts === id),
        1,
      ),
    expelBot: () => slack.setBotIn(room, false),
    readmitBot: () => slack.setBotIn(room, true),
    close: slack.close,
  };
  return { ...driver, slack };
}
