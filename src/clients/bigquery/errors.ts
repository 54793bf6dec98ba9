import { AccessDeniedError, SetupError, TracksideError } from '../../common/errors.js';
import type { Table } from '../../tables/table.js';
import { isDenial, lacksCredentials, noCredentials, partsOf } from '../google/rest.js';

export interface Dataset {
  project: string;
  dataset: string;
}

/** As the `bq` command writes it. */
export function tableId({ project, dataset }: Dataset, table: Table): string {
  return `${project}:${dataset}.${table.name}`;
}

/** A `SetupError` where only a person can help; anything else is worth another try. */
export function explainFailure(error: unknown, target: Dataset, table: Table): TracksideError {
  if (error instanceof TracksideError) return error;
  const { status, detail } = partsOf(error);
  if (lacksCredentials(error)) return noCredentials('BigQuery');
  if (status === 404) return notFound(detail, target, table);
  if (isDenial(error)) return accessDenied(detail, target, table);
  return new TracksideError(`A BigQuery request for ${tableId(target, table)} failed: ${detail}`);
}

/** A reader needs other roles and other advice than a writer does. */
export function explainQueryFailure(error: unknown, { project, dataset }: Dataset): TracksideError {
  if (error instanceof TracksideError) return error;
  const { status, reason, detail } = partsOf(error);
  if (lacksCredentials(error)) return noCredentials('BigQuery');
  if (status === 404) {
    return new SetupError(
      `BigQuery says "${detail}". Check --db, --arrivals-table and --production-table.`,
    );
  }
  if (status === 403 && reason === 'accessDenied') {
    return new SetupError(
      `BigQuery denies the query (${detail}). The account needs roles/bigquery.jobUser on ` +
        `${project} and roles/bigquery.dataViewer on ${project}:${dataset}.`,
    );
  }
  return new TracksideError(`A BigQuery query on ${project}:${dataset} failed: ${detail}`);
}

export function accessDenied(detail: string, target: Dataset, table: Table): AccessDeniedError {
  return new AccessDeniedError(
    `BigQuery denies access to ${tableId(target, table)} (${detail}). The account needs ` +
      'roles/bigquery.dataEditor on the table or its dataset, in a project with billing enabled.',
  );
}

export function schemaMismatch(problems: string[], target: Dataset, table: Table): SetupError {
  const id = tableId(target, table);
  return new SetupError(
    `BigQuery table ${id} does not fit: ${problems.join('; ')}. Add or relax columns with ` +
      `\`bq update ${id} SCHEMA\`, ${whereSchemasAre(table)}. Any other change needs a new table.`,
  );
}

function notFound(detail: string, target: Dataset, table: Table): SetupError {
  const { project, dataset } = target;
  if (/Not found: Project/i.test(detail)) {
    return new SetupError(`BigQuery knows no project ${project}. Check the project id.`);
  }
  if (/Not found: Dataset/i.test(detail)) {
    return new SetupError(
      `BigQuery dataset ${project}:${dataset} does not exist. Create it and its tables with ` +
        `Terraform, or start with \`bq mk --dataset ${project}:${dataset}\`.`,
    );
  }
  const id = tableId(target, table);
  const clustering =
    table.clusterBy.length > 0 ? ` --clustering_fields ${table.clusterBy.join(',')}` : '';
  return new SetupError(
    `BigQuery table ${id} does not exist. Create it with Terraform, or with \`bq mk --table ` +
      `--time_partitioning_field ${table.partitionBy}${clustering} ${id} SCHEMA\`, ` +
      `${whereSchemasAre(table)}.`,
  );
}

function whereSchemasAre(table: Table): string {
  return (
    `where SCHEMA is infrastructure/schemas/${table.name}.json ` +
    '(for a renamed table, the file with its default name)'
  );
}
