/** Gives two names the same spelling if the server takes them for one. */
export type Fold = (name: string) => string;

const CHANNEL = /^[#&+!][^\s,\p{Cc}]*$/u;
const NICK = /^[^\s\p{Cc},*?!@.:#&+$~%=][^\s\p{Cc},*?!@]*$/u;
const KEY = /^[^\s\p{Cc},:][^\s\p{Cc},]*$/u;
const LONGEST_NAME = 200;

const fits = (name: string): boolean => name.length <= LONGEST_NAME;

export const isChannel = (name: string): boolean => CHANNEL.test(name) && fits(name);
export const isNick = (name: string): boolean => NICK.test(name) && fits(name);
export const isChannelKey = (key: string): boolean => KEY.test(key) && fits(key);

function lowering(capitals: RegExp): Fold {
  return (name) => name.replace(capitals, (capital) => String.fromCharCode(capital.charCodeAt(0) + 32));
}

/** Every casemapping agrees on A to Z, so this spelling can be stored before the server is known. */
export const asciiLower = lowering(/[A-Z]/g);

const FOLDS = new Map<unknown, Fold>([
  ["rfc1459", lowering(/[A-Z[\\\]^]/g)],
  ["rfc1459-strict", lowering(/[A-Z[\\\]]/g)],
  ["strict-rfc1459", lowering(/[A-Z[\\\]]/g)],
  ["rfc7613", (name) => name.toLowerCase().normalize()],
  ["rfc8265", (name) => name.toLowerCase().normalize()],
]);

/** An unknown casemapping is read as ASCII, which never takes two people for one. */
export function foldFor(casemapping: unknown): Fold {
  return FOLDS.get(casemapping) ?? asciiLower;
}
