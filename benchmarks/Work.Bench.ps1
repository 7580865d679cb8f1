function Measure-Work([Management.Automation.Job] $Server, [int] $Count, [int] $Factor) {
    $kept = [Runtime.CompilerServices.StrongBox[object]]::new()
    Measure-Time { $kept.Value = 1..$Count | Invoke-HardlyWork -Server $Server }
    Assert-Count ([Linq.Enumerable]::Sum([long[]] $kept.Value.Result)) ([long] $Factor * $Count * ($Count + 1) / 2)
}

foreach ($crowd in @{ Workers = 4; Slots = 16; AtLeast = 0.8 }, @{ Workers = 1000; Slots = 4; AtLeast = 0.7 }) {
    $server = Start-HardlyWorkerServer -Port 0
    $bare = Start-Child node "$PSScriptRoot/bare-server.js", $crowd.Workers
    $children = @($bare) + ($server.Url, $bare.StandardOutput.ReadLine()).ForEach({ Start-Crowd $_ $crowd.Workers $crowd.Slots })
    try {
        $null = $bare.StandardOutput.ReadLine()
        Wait-Until { $server.WorkerCount -eq $crowd.Workers }
        Compare-Speed "Invoke-HardlyWork, $($crowd.Workers) Node workers x $($crowd.Slots) slots" 20000 -AtLeast $crowd.AtLeast -Rounds 21 -WarmUps 8 -Measured {
            param([int] $n)
            Measure-Work $server $n 1
        } -Reference {
            param([int] $n)
            $bare.StandardInput.WriteLine($n)
            $milliseconds, $sum = $bare.StandardOutput.ReadLine().Split(' ')
            Assert-Count $sum ([long] $n * ($n + 1) / 2)
            [timespan]::FromMilliseconds([double] $milliseconds)
        }
    }
    finally {
        Stop-HardlyWorkerServer $server
        $children | Stop-Process
    }
}

$server = Start-HardlyWorkerServer -Port 0
$worker = Start-HardlyWorker -Url $server.Url -Concurrency 4 { $_ * 2 }
Compare-Speed 'Invoke-HardlyWork, a PowerShell worker x 4 slots' 20000 -ReferenceCount 1000 -AtLeast 10 -Rounds 5 -Measured {
    param([int] $n)
    Measure-Work $server $n 2
} -Reference {
    param([int] $n)
    Measure-Time { Assert-Count (1..$n | ForEach-Object -Parallel { $_ * 2 } -ThrottleLimit 4).Count $n }
}
Stop-HardlyWorker $worker
Stop-HardlyWorkerServer $server
