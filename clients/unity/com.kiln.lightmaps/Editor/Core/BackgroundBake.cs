using System;
using System.Threading;
using System.Threading.Tasks;

namespace Kiln
{
    /// <summary>Runs a bake's steps off the editor's thread.</summary>
    public sealed class BackgroundBake
    {
        readonly CancellationTokenSource stopUpload = new CancellationTokenSource();
        readonly CancellationTokenSource stopWaiting = new CancellationTokenSource();
        readonly Task<string> job;
        readonly Task<BakeResult> result;

        public Bake Steps { get; }
        public bool Ended => result.IsCompleted;

        public static BackgroundBake Start(Server server, Submission submission, string last, string staging)
        {
            return new BackgroundBake(server, (steps, stop) => steps.Submit(submission, last, stop), submission.Nodes,
                                      staging);
        }

        public static BackgroundBake Resume(Server server, string job, string[] nodes, string staging)
        {
            return new BackgroundBake(server, (steps, stop) => job, nodes, staging);
        }

        BackgroundBake(Server server, Func<Bake, CancellationToken, string> submit, string[] nodes, string staging)
        {
            Steps = new Bake(server);
            job = Task.Run(() => submit(Steps, stopUpload.Token));
            result = Task.Run(() => Collect(nodes, staging));
        }

        BakeResult Collect(string[] nodes, string staging)
        {
            string id = job.GetAwaiter().GetResult();
            try
            {
                return Steps.Collect(id, nodes, staging, stopWaiting.Token);
            }
            catch (OperationCanceledException) when (stopUpload.IsCancellationRequested)
            {
                Steps.Cancel(id);
                throw;
            }
        }

        /// <summary>Waits for the end. Throws what the bake threw, or OperationCanceledException.</summary>
        public BakeResult Result()
        {
            BakeResult baked = result.GetAwaiter().GetResult();
            stopUpload.Token.ThrowIfCancellationRequested();
            return baked;
        }

        /// <summary>Waits for the end for at most so long, and tells whether it came.</summary>
        public bool Wait(int milliseconds) => Task.WaitAny(new Task[] { result }, milliseconds) == 0;

        /// <summary>Returns at once. The bake ends when the server has been told.</summary>
        public void Cancel()
        {
            stopUpload.Cancel();
            stopWaiting.Cancel();
        }

        /// <summary>Finishes the upload, ends the threads and leaves the job running. Returns its id for
        /// `Resume`, or throws as `Result` does.</summary>
        public string Detach()
        {
            stopWaiting.Cancel();
            Wait(Timeout.Infinite);
            stopUpload.Token.ThrowIfCancellationRequested();
            return job.GetAwaiter().GetResult();
        }
    }
}
