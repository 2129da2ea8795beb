export { Usage as default } from '../../../views/usage.tsx';

export const metadata = { title: 'Usage' };
