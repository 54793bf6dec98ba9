import { failure, ok, type Finding } from '../../common/finding.js';
import { createBigQueryClient, requireJson } from './client.js';
import { isDenial } from '../google/rest.js';
import type { Dataset } from './errors.js';

const TIMEOUT_MS = 20_000;

/** Google lists this permission for streaming inserts, and a role on the tables does not give it. */
export async function examineDataset({ project, dataset }: Dataset): Promise<Finding[]> {
  const id = `${project}:${dataset}`;
  try {
    const call = createBigQueryClient(project, { timeoutMs: TIMEOUT_MS });
    await call(async (client) =>
      requireJson((await client.dataset(dataset).getMetadata())[0] as unknown),
    );
    return [ok(`This account has bigquery.datasets.get on ${id}.`)];
  } catch (error) {
    // The checks of its tables meet any other fault too, and explain it.
    if (!isDenial(error)) return [];
    return [
      failure(
        `This account lacks bigquery.datasets.get on ${id}. Grant it ` +
          'roles/bigquery.metadataViewer on the dataset.',
      ),
    ];
  }
}
