import { TracksideError } from '../../common/errors.js';
import { counted } from '../../common/printable.js';
import type { OutgoingMessage } from '../../clients/pubsub/topic.js';
import { createRetrier, JOB_PATIENCE_MS } from '../../common/retry.js';
import { defineCommand } from '../command.js';
import { single } from '../options/option.js';
import { PROJECT } from '../options/shared.js';
import { text } from '../options/values.js';
import { createFiles } from '../wiring/files.js';

export const publish = defineCommand({
  name: 'publish',
  operands: '<path...>',
  summary: 'Send archived snapshots to an emulator or a test topic, in feed-time order',
  examples: ['publish archive/2024-02-08.tar.gz --topic gtfs-rt-ace-test'],
  options: {
    topic: single('--topic <name>', 'the topic; every subscriber of it gets the snapshots', text),
    ...PROJECT,
  },

  async run(settings, paths, context) {
    const { log, signal } = context;
    const { openTopic } = await import('../../clients/pubsub/topic.js');
    const { asPollerMessage, inRequests, MAX_PUBLISH_BYTES } =
      await import('../../tools/publish/messages.js');
    const topic = await openTopic(settings.topic, settings.project);
    context.defer(() => topic.close());
    const files = await createFiles(paths, context);
    await files.open();
    context.defer(() => files.close());

    let tooLarge = 0;
    async function* messages(): AsyncGenerator<OutgoingMessage> {
      for await (const delivery of files.deliveries(signal)) {
        if (delivery.bytes.length <= MAX_PUBLISH_BYTES) {
          yield asPollerMessage(delivery);
        } else {
          tooLarge++;
          log.warn({}, `${delivery.origin} is too large for a Pub/Sub message.`);
        }
      }
    }

    const retrier = createRetrier({ patienceMs: JOB_PATIENCE_MS, signal, log });
    let published = 0;
    try {
      for await (const request of inRequests(messages())) {
        await retrier.persist('Pub/Sub', () => topic.publish(request));
        published += request.length;
      }
    } finally {
      log.info({ published }, `Published ${counted(published, 'snapshot')} to ${topic.path}.`);
    }
    const leftOut = tooLarge + files.readFailures.length;
    if (leftOut > 0) throw new TracksideError(`Left out ${counted(leftOut, 'input')}.`);
    return 0;
  },
});
