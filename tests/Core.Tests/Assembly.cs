// A collection that another test sets off can add the unused rest of this thread's allocation buffer to its count.
[assembly: CollectionBehavior(DisableTestParallelization = true)]
