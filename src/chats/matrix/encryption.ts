import {
  CollectStrategy,
  DecryptionSettings,
  DeviceId,
  DeviceLists,
  EncryptionSettings,
  OlmMachine,
  RequestType,
  RoomId,
  ShieldStateCode,
  StoreHandle,
  ToDeviceRequest,
  TrustRequirement,
  UserId,
} from "@matrix-org/matrix-sdk-crypto-wasm";
import { z } from "zod";
import type { ChatMemory } from "../../model/records.ts";
import { parseJson } from "../../runtime/json.ts";
import { KeyedQueue } from "../../runtime/keyed-queue.ts";
import { ChatFault } from "../chat-fault.ts";
import { type Api, anything, path } from "./api.ts";
import { KeyStore } from "./key-store.ts";
import { membersOf } from "./rooms.ts";
import { type RoomEvent, roomEvent, type Sync } from "./sync.ts";

const ROUTES: Readonly<Partial<Record<RequestType, string>>> = {
  [RequestType.KeysUpload]: "/keys/upload",
  [RequestType.KeysQuery]: "/keys/query",
  [RequestType.KeysClaim]: "/keys/claim",
  [RequestType.SignatureUpload]: "/keys/signatures/upload",
};
const MOST_ROUNDS = 5;
const ignore = (): void => {};
/** The library would write to the console. */
const SILENT = { debug: ignore, info: ignore, warn: ignore, error: ignore };

const byUser = z.record(z.string(), z.record(z.string(), z.unknown())).prefault({});
const publishedKeys = z.object({ device_keys: byUser, master_keys: byUser });
const visibility = z.object({ history_visibility: z.string().optional() });
const rotation = z.object({
  rotation_period_ms: z.int().positive().optional().catch(undefined),
  rotation_period_msgs: z.int().positive().optional().catch(undefined),
});

interface KeyRequest {
  readonly id: string | undefined;
  readonly type: RequestType;
  readonly body: string;
}

/** The library takes over each id that it is given, so every call needs new ones. */
const userIds = (ids: readonly string[]): UserId[] => ids.map((id) => new UserId(id));

/**
 * End-to-end encryption for one device. Its steps take turns, and the keys are saved before any request that depends on
 * them, so that a kill never makes the bot use a key twice.
 */
export class Encryption {
  readonly #machine: OlmMachine;
  readonly #store: KeyStore;
  readonly #api: Api;
  readonly #turns = new KeyedQueue<"machine">();
  /** The server's counts of this device's keys when they were last dealt with. */
  #keyCounts = "";

  private constructor(machine: OlmMachine, store: KeyStore, api: Api) {
    this.#machine = machine;
    this.#store = store;
    this.#api = api;
  }

  /** Undefined if the device has published keys that the bot does not hold, as another client's has. */
  static async start(api: Api, memory: ChatMemory, userId: string, deviceId: string): Promise<Encryption | undefined> {
    const store = new KeyStore(memory, `${userId} ${deviceId}`);
    const published = await api.call("POST", "/keys/query", { device_keys: { [userId]: [] } }, publishedKeys);
    if (!store.hasKeys && published.device_keys[userId]?.[deviceId]) return undefined;
    await store.load();
    // The first call compiles the library. Its `initAsync` would keep a second copy of the code in memory.
    const handle = await StoreHandle.open(store.prefix, undefined, SILENT);
    const machine = await OlmMachine.initFromStore(new UserId(userId), new DeviceId(deviceId), handle, SILENT);
    handle.free();
    const encryption = new Encryption(machine, store, api);
    try {
      // People may have added devices while the bot was away.
      await machine.markAllTrackedUsersAsDirty();
      await encryption.#flush();
      if (!published.master_keys[userId]) await encryption.#crossSign();
      return encryption;
    } catch (error) {
      await encryption.close();
      throw error;
    }
  }

  /** Takes the keys that a sync brought. The server drops them at the next sync, so they are on disk by then. */
  async take(sync: Sync): Promise<void> {
    const { to_device: mail, device_lists: lists, device_one_time_keys_count: counts } = sync;
    const fallbacks = sync.device_unused_fallback_key_types;
    const keyCounts = JSON.stringify([counts, fallbacks]);
    if (mail.events.length + lists.changed.length + lists.left.length === 0 && keyCounts === this.#keyCounts) return;
    await this.#inTurn(async () => {
      const devices = new DeviceLists(userIds(lists.changed), userIds(lists.left));
      const unused = fallbacks && new Set(fallbacks);
      await this.#machine.receiveSyncChanges(
        JSON.stringify(mail.events),
        devices,
        new Map(Object.entries(counts)),
        unused,
      );
      await this.#flush();
    });
    this.#keyCounts = keyCounts;
  }

  /** Undefined if its key has not come, or is not the sender's own. */
  decrypt(roomId: string, event: RoomEvent): Promise<RoomEvent | undefined> {
    return this.#inTurn(async () => {
      const settings = new DecryptionSettings(TrustRequirement.Untrusted);
      const clear = await this.#machine
        .decryptRoomEvent(JSON.stringify(event), new RoomId(roomId), settings)
        .catch(ignore);
      if (!clear || clear.shieldState(false).code === ShieldStateCode.MismatchedSender) return undefined;
      const inner = parseJson(clear.event, roomEvent);
      return inner && { ...event, type: inner.type, content: inner.content };
    });
  }

  /** Gives the room's key to each device that lacks it, and resolves to the content of an `m.room.encrypted`. */
  async encrypt(roomId: string, content: object): Promise<unknown> {
    const [members, history, periods] = await Promise.all([
      membersOf(this.#api, roomId),
      this.#api.find(path`/rooms/${roomId}/state/m.room.history_visibility/`, visibility),
      this.#api.find(path`/rooms/${roomId}/state/m.room.encryption/`, rotation),
    ]);
    const readers = members
      .filter(({ isJoined }) => isJoined || history?.history_visibility !== "joined")
      .map(({ userId }) => userId);
    return this.#inTurn(async () => {
      const machine = this.#machine;
      await machine.updateTrackedUsers(userIds(readers));
      await this.#sendPending();
      const claim = await machine.getMissingSessions(userIds(readers));
      if (claim) await this.#send(claim);
      for (const share of await machine.shareRoomKey(new RoomId(roomId), userIds(readers), settingsOf(periods)))
        await this.#send(share);
      const encrypted = await machine.encryptRoomEvent(new RoomId(roomId), "m.room.message", JSON.stringify(content));
      await this.#store.save();
      return JSON.parse(encrypted);
    });
  }

  close(): Promise<void> {
    return this.#turns.run("machine", async () => {
      this.#machine.close();
      await this.#store.close();
    });
  }

  #inTurn<Value>(step: () => Promise<Value>): Promise<Value> {
    return this.#turns.run("machine", step).catch((error) => {
      // A refusal here is not about the message, and must not get it dropped.
      throw error instanceof ChatFault
        ? new ChatFault("setup", error.finding, "Check the bot's account.", error.code)
        : error;
    });
  }

  /** Clients warn of a device that its own account has not signed, and some give it no keys. */
  async #crossSign(): Promise<void> {
    const requests = await this.#machine.bootstrapCrossSigning(false);
    await this.#store.save();
    try {
      if (requests.uploadKeysRequest) await this.#send(requests.uploadKeysRequest);
      await this.#api.call(
        "POST",
        "/keys/device_signing/upload",
        JSON.parse(requests.uploadSigningKeysRequest.body),
        anything,
      );
      await this.#send(requests.uploadSignaturesRequest);
    } catch (error) {
      // A server from before Matrix 1.11 asks for the password again. Encryption works without the signature.
      if (!(error instanceof ChatFault)) throw error;
    }
    await this.#store.save();
  }

  async #flush(): Promise<void> {
    await this.#sendPending();
    await this.#store.save();
  }

  async #sendPending(): Promise<void> {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const requests = (await this.#machine.outgoingRequests()).filter(
        (one) => one instanceof ToDeviceRequest || ROUTES[one.type],
      );
      if (requests.length === 0) return;
      for (const request of requests) await this.#send(request);
    }
  }

  async #send(request: KeyRequest): Promise<void> {
    const { id, type } = request;
    await this.#store.save();
    const [method, route] =
      request instanceof ToDeviceRequest
        ? (["PUT", path`/sendToDevice/${request.event_type}/${request.txn_id}`] as const)
        : (["POST", ROUTES[type] ?? ""] as const);
    const answer = await this.#api.call(method, route, JSON.parse(request.body), anything).catch((error) => {
      // After a backup is restored, the server has later keys under the same ids. The next batch gets new ids.
      const isTaken =
        type === RequestType.KeysUpload && error instanceof ChatFault && /already exists/.test(error.finding);
      return isTaken ? { one_time_key_counts: {} } : Promise.reject(error);
    });
    if (id !== undefined) await this.#machine.markRequestAsSent(id, type, JSON.stringify(answer));
  }
}

function settingsOf({
  rotation_period_ms: ms,
  rotation_period_msgs: messages,
}: z.output<typeof rotation> = {}): EncryptionSettings {
  const settings = new EncryptionSettings();
  settings.sharingStrategy = CollectStrategy.allDevices();
  if (ms !== undefined) settings.rotationPeriod = BigInt(ms) * 1000n;
  if (messages !== undefined) settings.rotationPeriodMessages = BigInt(messages);
  return settings;
}
