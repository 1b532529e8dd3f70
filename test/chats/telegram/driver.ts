import type { ChatDriver, Where, Who } from "../../support/chat-driver.ts";
import { BOSS, MEMBER, STRANGER, startTelegram, TOKEN } from "../../support/telegram/stand-in.ts";

const USERS = { boss: BOSS, member: MEMBER, stranger: STRANGER };

export async function driveTelegram() {
  const telegram = await startTelegram();
  const [room, elsewhere] = [telegram.addGroup("group"), telegram.addGroup()];
  const chatAt = (who: Who, where: Where) => ({ room, elsewhere, private: USERS[who] })[where];
  telegram.started.add(MEMBER);
  const driver: ChatDriver = {
    section: "telegram",
    settings: { ...telegram.settings, chats: [room] },
    badLogin: { token: "4242:wr0ng-s3cr3t" },
    secrets: [TOKEN.slice(5), "wr0ng-s3cr3t"],
    room: String(room),
    ids: { boss: String(BOSS), member: String(MEMBER), stranger: String(STRANGER) },
    say: (who, command, where = "room") => telegram.say(USERS[who], chatAt(who, where), `/${command}`),
    sayInVain(command) {
      telegram.say(BOSS, room, `/${command}`, { from: { id: 7, is_bot: true, first_name: "Other" } });
      telegram.say(BOSS, room, `/${command}`, {}, "edited_message");
      telegram.say(BOSS, room, `/${command}`, { forward_origin: { type: "hidden_user" } });
      telegram.say(BOSS, room, `/${command}`, { date: Math.floor(Date.now() / 1000) - 3600 });
      telegram.say(BOSS, room, `/${command}@other_bot`);
    },
    confirm: (who) => telegram.press(USERS[who], "Confirm"),
    shown: (who = "member", where = "room") =>
      telegram.messages
        .filter(({ chat }) => chat === chatAt(who, where))
        .map((one) => ({
          ...one,
          id: String(one.id),
          under: one.replyTo?.toString(),
          buttons: one.keys.map(({ text }) => text),
        })),
    remove: (id) =>
      telegram.messages.splice(
        telegram.messages.findIndex((one) => String(one.id) === id),
        1,
      ),
    expelBot: () => telegram.setBotIn(room, false),
    readmitBot: () => telegram.setBotIn(room, true),
    close: telegram.close,
  };
  return { ...driver, telegram, group: room };
}
