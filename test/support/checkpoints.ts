/** A place for one checkpoint. `saved` is every text that it was given. */
export function memoryCheckpoints(text) {
  const saved = text === undefined ? [] : [text];
  return {
    name: 'memory',
    saved,
    load: async () => saved.at(-1),
    save: async (next) => void saved.push(next),
    close() {},
  };
}
