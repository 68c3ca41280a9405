import { register } from 'tsx/esm/api';

// Without tsconfig's paths, 'wirefake' is the built package. That is what users run, and it loads in half the time.
register({ tsconfig: false });
