/** The set-up file of the project `opensearch`, which points its tests at a real server. */
import { sharedServer } from '../shared-servers.js';

const { port } = await sharedServer('opensearch');
process.env.TEST_ELASTICSEARCH_URL = `http://127.0.0.1:${port}`;
