export { TriageLog as default } from '../../../views/sites/triage-log.tsx';

export const metadata = { title: 'Triage' };
