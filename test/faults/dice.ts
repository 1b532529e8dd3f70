import { createHash } from "node:crypto";

export type Dice = ReturnType<typeof createDice>;

/** Chance that repeats itself for the same seed. */
export function createDice(seed: string) {
  let throws = 0;
  const fraction = () => createHash("sha256").update(`${seed} ${throws++}`).digest().readUInt32BE() / 2 ** 32;
  /** Both ends included. */
  const between = (least: number, most: number) => least + Math.floor(fraction() * (most - least + 1));

  return {
    between,
    chance: (probability: number) => fraction() < probability,
    pick<Item>(items: readonly Item[]): Item {
      const item = items[between(0, items.length - 1)];
      if (item === undefined) throw new Error("There is nothing to pick from.");
      return item;
    },
    shuffled: <Item>(items: readonly Item[]): Item[] =>
      items
        .map((item) => ({ item, place: fraction() }))
        .sort((one, other) => one.place - other.place)
        .map(({ item }) => item),
  };
}
