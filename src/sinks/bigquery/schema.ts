import type { Column } from '../../tables/table.js';

/** A column as BigQuery reports it. */
export interface Field {
  name: string;
  type: string;
  mode?: string;
  fields?: readonly Field[];
  defaultValueExpression?: string;
}

const TYPE_ALIASES: Record<string, Column['type']> = {
  INT64: 'INTEGER',
  FLOAT64: 'FLOAT',
  BOOL: 'BOOLEAN',
  STRUCT: 'RECORD',
};

/** What would make a table with `fields` reject good rows. Columns of the user's own are allowed. */
export function schemaProblems(
  columns: readonly Column[],
  fields: readonly Field[],
  prefix = '',
): string[] {
  const unmatched = new Map(fields.map((field) => [field.name.toLowerCase(), field]));
  const problems = columns.flatMap((column) => {
    const field = unmatched.get(column.name.toLowerCase());
    unmatched.delete(column.name.toLowerCase());
    return columnProblems(column, field, prefix + column.name);
  });
  for (const { name, mode, defaultValueExpression } of unmatched.values()) {
    if (mode === 'REQUIRED' && !defaultValueExpression) {
      problems.push(`column ${prefix}${name} is REQUIRED, but Trackside does not write it`);
    }
  }
  return problems;
}

function columnProblems(column: Column, field: Field | undefined, path: string): string[] {
  if (!field) return column.addedIn === undefined ? [`column ${path} is missing`] : [];
  const type = TYPE_ALIASES[field.type] ?? field.type;
  if (type !== column.type) return [`column ${path} is ${type}, not ${column.type}`];
  const mode = field.mode ?? 'NULLABLE';
  const onlyRelaxed = mode === 'NULLABLE' && column.mode === 'REQUIRED';
  if (mode !== column.mode && !onlyRelaxed)
    return [`column ${path} is ${mode}, not ${column.mode}`];
  return schemaProblems(column.fields ?? [], field.fields ?? [], `${path}.`);
}
