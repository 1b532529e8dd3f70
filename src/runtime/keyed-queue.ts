/** Runs the tasks of one key one after another, and those of different keys side by side. */
export class KeyedQueue<Key> {
  readonly #lastTasks = new Map<Key, Promise<unknown>>();

  isBusy(key: Key): boolean {
    return this.#lastTasks.has(key);
  }

  /** Resolves when the tasks that have been added so far for the key are over. */
  async idle(key: Key): Promise<void> {
    await this.#lastTasks.get(key);
  }

  /** A task that fails does not hold up the next. */
  async run<Value>(key: Key, task: () => Promise<Value>): Promise<Value> {
    const running = (this.#lastTasks.get(key) ?? Promise.resolve()).then(task);
    const over = running.catch(() => undefined);
    this.#lastTasks.set(key, over);
    try {
      return await running;
    } finally {
      if (this.#lastTasks.get(key) === over) this.#lastTasks.delete(key);
    }
  }
}
