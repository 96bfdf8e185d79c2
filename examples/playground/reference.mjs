// The API reference, from the doc comments, with the pages of docs/ beside it.
import { fileURLToPath } from 'node:url';
import { Application } from 'typedoc';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url)).replaceAll('\\', '/');

const PLAYGROUND = 'playground:';

export async function buildReference(out) {
  const application = await Application.bootstrap({
    entryPoints: ['index', 'linalg/index', 'worker/index', 'io/index'].map((entry) => inProject(`src/${entry}.ts`)),
    tsconfig: inProject('tsconfig.json'),
    readme: inProject('README.md'),
    projectDocuments: [inProject('docs/*.md'), inProject('CHANGELOG.md')],
    name: 'dualprox',
    navigationLinks: { Playground: PLAYGROUND },
    customCss: inProject('examples/playground/reference.css'),
    disableSources: true,
    excludeInternal: true,
    skipErrorChecking: true,
    logLevel: 'Warn',
  });
  // TypeDoc writes a link as it is, on pages of every depth.
  application.renderer.on('endPage', (page) => {
    page.contents = page.contents.replaceAll(
      `href="${PLAYGROUND}"`,
      `href="${'../'.repeat(page.url.split('/').length)}"`,
    );
  });
  const project = await application.convert();
  for (const page of project.documents) page.name = page.name.replace('docs/', '');
  application.validate(project);
  await application.generateDocs(project, out);
  const { logger } = application;
  if (logger.hasErrors() || logger.hasWarnings()) throw new Error('TypeDoc found faults, which are listed above');
}
