export { Repositories as default } from '../../views/repositories/repositories.tsx';

export const metadata = { title: 'Repositories' };
