import avro from 'avsc';

const DATA = { name: 'data', type: 'bytes' };
/** As Google's page "Create Cloud Storage subscriptions" gives them. */
const METADATA = [
  { name: 'subscription_name', type: 'string' },
  { name: 'message_id', type: 'string' },
  { name: 'publish_time', type: { type: 'long', logicalType: 'timestamp-micros' } },
  { name: 'attributes', type: { type: 'map', values: 'string' } },
];

/** A Cloud Storage subscription's file of these snapshots, each `{ time, bytes }`. */
export async function avroFile(
  snapshots,
  { hasMetadata = true, attributes = {}, ...options } = {},
) {
  const schema = {
    type: 'record',
    namespace: 'com.google.pubsub',
    name: hasMetadata ? 'PubsubMessageWithMetadata' : 'PubsubMessage',
    fields: options.fields ?? (hasMetadata ? [...METADATA, DATA] : [DATA]),
  };
  const encoder = new avro.streams.BlockEncoder(schema, options);
  for (const { time, bytes } of snapshots) {
    encoder.write({
      subscription_name: 'projects/transit/subscriptions/ace-archive',
      message_id: String(time),
      publish_time: (time + 2) * 1e6,
      attributes,
      data: Buffer.from(bytes),
    });
  }
  return Buffer.concat(await encoder.end().toArray());
}

/** As in `ace/2023-09-25T04:10:00+00:00_uN1QuE.avro`. */
export const avroName = (prefix, time, unique = 'uN1QuE') =>
  `${prefix}${new Date(time * 1000).toISOString().slice(0, 19)}+00:00_${unique}.avro`;
