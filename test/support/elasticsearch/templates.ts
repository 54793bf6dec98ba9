import { allowOnly, ApiError, illegal } from './api-error.js';
import { checkMappings } from './mappings.js';

const MEMBERS = ['index_patterns', 'priority', 'composed_of', 'template', 'version', '_meta'];

/** Whether some name fits both patterns. A name is a pattern with no `*`. */
export function overlap(a, b) {
  if (a[0] === '*') return overlap(a.slice(1), b) || (b !== '' && overlap(a, b.slice(1)));
  if (b[0] === '*') return overlap(b, a);
  return a === '' ? b === '' : a[0] === b[0] && overlap(a.slice(1), b.slice(1));
}

/** Composable index templates, starting with the built-in ones for data streams. */
export function createTemplates() {
  const templates = new Map(
    ['logs', 'metrics', 'synthetics'].map((name) => [
      name,
      { index_patterns: [`${name}-*-*`], priority: 100, data_stream: {} },
    ]),
  );
  const claims = ({ index_patterns: own }, patterns) =>
    own.some((a) => patterns.some((b) => overlap(a, b)));
  const missing = (name) =>
    new ApiError(404, 'resource_not_found_exception', `index template [${name}] not found`);

  return {
    put(name, body, mustBeNew) {
      allowOnly(body, MEMBERS, '[index_template]');
      allowOnly(body.template ?? {}, ['settings', 'mappings', 'aliases'], '[template]');
      checkMappings(body.template?.mappings ?? {});
      if (/[A-Z ,#*]|^_/.test(name)) throw illegal(`index_template [${name}] invalid`);
      if (mustBeNew && templates.has(name))
        throw illegal(`index template [${name}] already exists`);
      for (const [other, template] of templates) {
        const isTied = other !== name && (template.priority ?? 0) === (body.priority ?? 0);
        if (isTied && claims(template, body.index_patterns)) {
          throw illegal(`[${name}] has patterns matching [${other}], with the same priority`);
        }
      }
      templates.set(name, { composed_of: [], ...body });
      return { acknowledged: true };
    },
    get(pattern) {
      const found = [...templates].filter(([name]) => overlap(pattern, name));
      if (found.length === 0 && !pattern.includes('*')) throw missing(pattern);
      return { index_templates: found.map(([name, index_template]) => ({ name, index_template })) };
    },
    delete(name) {
      if (!templates.delete(name)) throw missing(name);
      return { acknowledged: true };
    },
    /** Only the template of the highest priority applies. */
    forIndex: (index) =>
      [...templates.values()]
        .filter((template) => claims(template, [index]))
        .sort((a, b) => (b.priority ?? 0) - (a.priority ?? 0))[0],
  };
}
