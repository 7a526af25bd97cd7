#if V1
public enum Level { Info, Warn, Error }
#else
public enum Level { Debug, Info, Warn, Error }
#endif
