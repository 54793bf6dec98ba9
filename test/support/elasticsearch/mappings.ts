/** The field types that the stand-in knows. It takes less than a server, which coerces values. */
import { allowOnly, ApiError, illegal } from './api-error.js';

const MAX_TERM_BYTES = 32_766;
const DATE_FORMATS = {
  strict_date: /^\d{4}-\d\d-\d\d$/,
  strict_date_optional_time: /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,9})?Z)?$/,
};

const isText = (value) => typeof value === 'string';
const isWithin = (value, most) => typeof value === 'number' && Math.abs(value) <= most;

const TYPES = {
  keyword: { parameters: ['ignore_above'], takes: isText },
  text: { parameters: ['fields'], takes: isText },
  long: { takes: (value) => Number.isInteger(value) && isWithin(value, 2 ** 63) },
  double: { takes: Number.isFinite },
  boolean: { takes: (value) => typeof value === 'boolean' },
  date: {
    parameters: ['format'],
    takes: (value, { format = 'strict_date_optional_time' }) =>
      DATE_FORMATS[format].test(value) && !Number.isNaN(Date.parse(value)),
  },
  geo_point: { takes: ({ lat, lon }) => isWithin(lat, 90) && isWithin(lon, 180) },
  object: { parameters: ['properties'], takes: (value) => typeof value === 'object' },
};

export function checkMappings(mappings) {
  allowOnly(mappings, ['dynamic', 'properties', '_meta'], 'Root mapping definition');
  checkFields(mappings.properties);
}

function checkFields(fields = {}) {
  for (const [name, field] of Object.entries(fields)) {
    const type = TYPES[field.type ?? 'object'];
    if (!type) throw illegal(`No handler for type [${field.type}] declared on field [${name}]`);
    allowOnly(field, ['type', ...(type.parameters ?? [])], `mapper [${name}]`);
    if (field.format && !DATE_FORMATS[field.format]) throw illegal(`Invalid format of [${name}]`);
    checkFields(field.properties ?? field.fields);
  }
}

export function checkDocument(document, { properties = {} }) {
  for (const [name, field] of Object.entries(properties)) {
    for (const value of valuesOf(document[name])) checkValue(name, value, field);
  }
}

export const valuesOf = (value) => [value].flat().filter((each) => (each ?? null) !== null);

function checkValue(name, value, field) {
  const { type = 'object', ignore_above: longest = Infinity, fields = {} } = field;
  if (!TYPES[type].takes(value, field)) {
    const reason = `failed to parse field [${name}] of type [${type}]`;
    throw new ApiError(400, 'document_parsing_exception', reason);
  }
  if (type === 'keyword' && value.length <= longest && Buffer.byteLength(value) > MAX_TERM_BYTES) {
    throw illegal(`Document contains at least one immense term in field="${name}"`);
  }
  if (type === 'object') checkDocument(value, field);
  for (const [part, subfield] of Object.entries(fields)) {
    checkValue(`${name}.${part}`, value, subfield);
  }
}
