import { allowOnly, ApiError, illegal } from './api-error.js';
import { checkDocument } from './mappings.js';

const invalid = (reason) =>
  new ApiError(400, 'action_request_validation_exception', `Validation Failed: 1: ${reason};`);

/** The `create` and `index` actions of `_bulk`. A malformed action fails the whole request. */
export function bulk(body, indexNamed) {
  if (body === '') throw new ApiError(400, 'parse_exception', 'request body is required');
  if (!body.endsWith('\n')) throw illegal('The bulk request must be terminated by a newline [\\n]');
  const lines = body.slice(0, -1).split('\n');
  const actions = [];
  for (let i = 0; i < lines.length; i += 2) actions.push(parseAction(lines[i], lines[i + 1]));

  const items = actions.map((action) => {
    const { _index, _id } = action.target;
    try {
      return { [action.verb]: { _index, _id, ...apply(action, indexNamed(_index)) } };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { [action.verb]: { _index, _id, status: error.status, error: error.error } };
    }
  });
  return { took: 1, errors: items.some((item) => (item.create ?? item.index).error), items };
}

function parseAction(line, source) {
  const action = JSON.parse(line);
  allowOnly(action, ['create', 'index'], 'Action/metadata line');
  const [[verb, target]] = Object.entries(action);
  allowOnly(target, ['_index', '_id', 'version', 'version_type'], 'Action/metadata line');
  const isExternal = ['external', 'external_gte'].includes(target.version_type);
  if (source === undefined) throw invalid('source is missing');
  if (!target._index || !target._id) throw invalid('index or id is missing');
  if (Buffer.byteLength(target._id) > 512) throw invalid('id must be no longer than 512 bytes');
  if (isExternal !== target.version >= 0) throw invalid('illegal version for the version type');
  if (isExternal && verb === 'create') throw invalid('create only supports internal versioning');
  return { verb, target, source };
}

function apply({ verb, target, source }, { documents, mappings }) {
  const document = JSON.parse(source);
  checkDocument(document, mappings);
  const stored = documents.get(target._id)?._version;
  const _version = target.version ?? (stored ?? 0) + 1;
  const mayReplace = target.version_type === 'external' ? _version > stored : _version >= stored;
  if (stored !== undefined && (verb === 'create' || !mayReplace)) {
    const reason = `[${target._id}]: version conflict, current version [${stored}]`;
    throw new ApiError(409, 'version_conflict_engine_exception', reason);
  }
  documents.set(target._id, { _version, _source: document });
  return {
    _version,
    _shards: { total: 1, successful: 1, failed: 0 },
    ...(stored === undefined
      ? { result: 'created', status: 201 }
      : { result: 'updated', status: 200 }),
  };
}
