import type { StandInClient } from "../support/irc-stand-in.ts";
import type { Heard } from "./chat.ts";

/**
 * One PING may be out already, one may overtake the confirmation, one follows it, and the answer to one more shows
 * that the bot's event loop has turned since, which is when it saves.
 */
const ROUND_TRIPS_TO_SETTLE = 4;

type Client = Pick<StandInClient, "send">;

interface Wire {
  roundTrips: number;
  /** The server goes on pinging until this many round trips are made. */
  wantedRoundTrips: number;
  /** The first fault that struck it. */
  brokenBy?: string;
}

interface Message {
  readonly text: string;
  readonly wire: Wire;
  readonly settledAtRoundTrip: number;
  forgottenBy?: string;
}

/**
 * What each channel heard, and which of it was in flight at a fault. That takes no clock: the server pings the bot
 * after each message, and a message is in flight until the answers show that the bot has had its confirmation.
 */
export class IrcTranscript {
  readonly #wires = new Map<Client, Wire>();
  readonly #channels = new Map<string, Message[]>();

  add(client: Client, channel: string, text: string) {
    const wire = this.#wireOf(client);
    if (wire.roundTrips >= wire.wantedRoundTrips) client.send("PING :probe");
    wire.wantedRoundTrips = wire.roundTrips + ROUND_TRIPS_TO_SETTLE;
    const messages = this.#channels.get(channel) ?? [];
    messages.push({ text, wire, settledAtRoundTrip: wire.wantedRoundTrips });
    this.#channels.set(channel, messages);
  }

  answered(client: Client, token: string) {
    const wire = this.#wireOf(client);
    if (token === "probe" && ++wire.roundTrips < wire.wantedRoundTrips) client.send("PING :probe");
  }

  /** Lines that were already on their way may still arrive after this. */
  interrupt(fault: string, client: Client | undefined) {
    if (client) this.#wireOf(client).brokenBy ??= fault;
  }

  /** The bot ended without having saved that each channel's last message was confirmed. */
  forgetLast(fault: string) {
    for (const messages of this.#channels.values()) {
      const last = messages.at(-1);
      if (last) last.forgottenBy = fault;
    }
  }

  /** The bot sends a channel one message at a time, so only the last on a connection can have been in flight. */
  of(channel: string): Heard[] {
    const messages = this.#channels.get(channel) ?? [];
    return messages.map(({ text, wire, settledAtRoundTrip, forgottenBy }, index) => {
      const wasInFlight = messages[index + 1]?.wire !== wire && wire.roundTrips < settledAtRoundTrip;
      return { text, inFlightAt: (wasInFlight ? wire.brokenBy : undefined) ?? forgottenBy };
    });
  }

  #wireOf(client: Client): Wire {
    const wire = this.#wires.get(client) ?? { roundTrips: 0, wantedRoundTrips: 0 };
    this.#wires.set(client, wire);
    return wire;
  }
}
