import { describe, expect, it, onTestFinished } from 'vitest';
import { groupBy } from '../../../src/common/collections.js';
import { SetupError } from '../../../src/common/errors.js';
import { parseKafkaUrl } from '../../../src/sinks/kafka/address.js';
import { createKafkaSink } from '../../../src/sinks/kafka/sink.js';
import { selfSigned } from '../../support/certificate.js';
import { startKafka } from '../../support/kafka.js';
import { freePort } from '../../support/processes.js';
import { lacks } from '../../support/tools.js';
import { describeSinkContract } from '../contract.js';
import { byId, sample, samples, SAMPLES } from '../samples.js';
import { ERRORS, startFront } from './front.js';

async function cluster(size) {
  const kafka = await startKafka(size);
  onTestFinished(() => kafka.stop());
  const rows = async (topic = 'nyc.samples') =>
    byId((await kafka.read(topic)).map(({ payload }) => JSON.parse(payload)));
  return { ...kafka, rows };
}

function sinkAt(url, requestMs) {
  const sink = createKafkaSink(parseKafkaUrl(url), requestMs);
  onTestFinished(() => sink.close());
  return sink;
}

async function behindFront(options) {
  const kafka = await cluster();
  const front = await startFront(kafka.brokers, options);
  return { kafka, front, at: `127.0.0.1:${front.port}/nyc` };
}

describe.skipIf(lacks('kcat'))('Kafka', () => {
  describeSinkContract('Kafka', {
    deduplicates: false,
    async create() {
      const kafka = await cluster(3);
      return {
        sink: sinkAt(`kafka://${kafka.brokers}/nyc`),
        read: ({ name }) => kafka.rows(`nyc.${name.replace(/[^\w.-]/g, '_')}`),
      };
    },
  });

  it('keeps each route in one partition, in order, and names the format', async () => {
    const kafka = await cluster(3);
    const routes = [...'ACEBDFM'];
    const rows = samples(70).map((row, at) => ({ ...row, route_id: routes[at % 7] }));
    const others = [
      sample(70, { affected_routes: ['Q', 'N'] }),
      sample(71, { affected_routes: [] }),
    ];
    await sinkAt(`kafka://${kafka.brokers}/nyc`).write(SAMPLES, [...rows, ...others]);

    const byKey = groupBy(await kafka.read('nyc.samples'), ({ key }) => key);
    expect(new Set(byKey.keys())).toEqual(new Set([...routes, 'Q', null]));
    for (const route of routes) {
      const messages = byKey.get(route);
      expect(new Set(messages.map(({ partition }) => partition)).size).toBe(1);
      expect(messages.map(({ payload }) => JSON.parse(payload))).toEqual(
        rows.filter((row) => row.route_id === route),
      );
    }
    expect(byKey.get('Q')[0].headers).toEqual(['trackside_format', '1']);
  });

  it('confirms nothing while the broker is silent, and goes on afterwards', async () => {
    const kafka = await cluster();
    const sink = sinkAt(`kafka://${kafka.brokers}/nyc`, 1000);
    await sink.open([SAMPLES]);
    await kafka.freeze();
    const { deferred } = await sink.write(SAMPLES, [sample(1)]);
    expect(deferred.rows).toEqual([sample(1)]);
    expect(deferred.cause.message).toMatch(/timed out/);
    kafka.thaw();
    await expect.poll(() => sink.write(SAMPLES, deferred.rows)).toEqual({ refused: [] });
    expect(await kafka.rows()).toContainEqual(sample(1));
  });

  it('waits for all replicas, and defers only what is not confirmed', async () => {
    const { kafka, front, at } = await behindFront();
    const rows = samples(3000, { text: 'x'.repeat(100) });
    front.produceError = (body) => (body.includes('"002999"') ? ERRORS.notAuthorized : 0);
    const { deferred } = await sinkAt(`kafka://${at}`).write(SAMPLES, rows);
    expect(deferred.cause).toBeInstanceOf(SetupError);
    expect(deferred.rows.length).toBeLessThan(1000);
    expect([...(await kafka.rows()), ...deferred.rows]).toEqual(rows);
    expect([...front.acks]).toEqual([-1]);
  });

  it('refuses a row that is too large, and sends the others', async () => {
    const { kafka, front, at } = await behindFront();
    front.produceError = (body) => (body.length > 10_000 ? ERRORS.tooLarge : 0);
    const large = sample(2, { text: 'x'.repeat(20_000) });
    const result = await sinkAt(`kafka://${at}`).write(SAMPLES, [sample(1), large, sample(3)]);
    expect(result).toEqual({ refused: [{ row: large, reason: 'MESSAGE_TOO_LARGE' }] });
    expect(await kafka.rows()).toEqual([sample(1), sample(3)]);
  });

  it('names a topic that the cluster will not create', async () => {
    const { front, at } = await behindFront();
    front.topicError = ERRORS.unknownTopic;
    const sink = sinkAt(`kafka://${at}`);
    expect(await sink.examine([SAMPLES])).toMatchObject({ level: 'warning' });
    await expect(sink.open([SAMPLES])).rejects.toThrow(/Create nyc\.samples\./);
  });

  it('says why no broker can be reached', async () => {
    const sink = sinkAt(`kafka://127.0.0.1:${await freePort()}/nyc`);
    await expect(sink.open([SAMPLES])).rejects.toThrow(/ECONNREFUSED/);
  });

  describe.skipIf(lacks('openssl'))('with TLS', () => {
    it.each(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'])('logs in by %s', async (mechanism) => {
      const [tls, login] = [selfSigned(), { mechanism, user: 'feeds', password: 'p@ss/word' }];
      const { kafka, at } = await behindFront({ tls, login });
      const as = (password, trust = `ca=${tls.cert}`) =>
        sinkAt(`kafka://feeds:${encodeURIComponent(password)}@${at}?sasl=${mechanism}&${trust}`);

      await as(login.password).write(SAMPLES, [sample(1)]);
      expect(await kafka.rows()).toEqual([sample(1)]);
      for (const [sink, cause] of [
        [as('hunter2'), /SASL_AUTHENTICATION_FAILED/],
        [as('hunter2', 'tls=true'), /certificate/],
        [as('hunter2', 'ca=missing.pem'), /ENOENT/],
      ]) {
        const error = await sink.open([SAMPLES]).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(SetupError);
        expect(error.message).toMatch(cause);
        expect(sink.name + error.message).not.toContain('hunter2');
      }
    });

    it('sends nothing to a broker that does not know the password', async () => {
      const login = { mechanism: 'SCRAM-SHA-256', user: 'a', password: 'b', serverKey: 'a guess' };
      const { at } = await behindFront({ login });
      const sink = sinkAt(`kafka://a:b@${at}?sasl=scram-sha-256`);
      await expect(sink.open([SAMPLES])).rejects.toThrow(/did not prove/);
    });

    it('shows a certificate of its own', async () => {
      const tls = { ...selfSigned(), isMutual: true };
      const { kafka, at } = await behindFront({ tls });
      const url = `kafka://${at}?ca=${tls.cert}`;
      await expect(sinkAt(url).open([SAMPLES])).rejects.toThrow(/Cannot write/);
      await sinkAt(`${url}&cert=${tls.cert}&key=${tls.key}`).write(SAMPLES, [sample(1)]);
      expect(await kafka.rows()).toEqual([sample(1)]);
    });
  });
});
