// `npm run docs`
import { buildSite, SITE } from './site.mjs';

await buildSite(SITE);
console.log(`The playground is built in ${SITE}, with the docs and the API reference at ${SITE}/api/index.html`);
