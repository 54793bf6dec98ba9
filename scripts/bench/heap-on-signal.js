// Loaded into a service with --expose-gc, so that a benchmark can ask what it holds.
process.on('SIGUSR2', () => {
  globalThis.gc();
  process.stdout.write(`${JSON.stringify(process.memoryUsage())}\n`);
});
