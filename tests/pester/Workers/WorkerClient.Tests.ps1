Describe 'Start-HardlyWorker' {
    BeforeAll {
        function Invoke-Work { $input | Invoke-HardlyWork -Server $server -Ordered -WorkerTimeout 60s -ErrorAction Ignore @args }
    }

    BeforeEach {
        $server = Start-HardlyWorkerServer -Port 0 -AuthToken sesame -HeartbeatInterval 50ms
        $to = @{ Url = $server.Url; AuthToken = 'sesame' }
        $seen = [Collections.Concurrent.ConcurrentQueue[object]]::new()
    }

    AfterEach {
        Get-Job | Where-Object PSJobTypeName -EQ HardlyWorker | Remove-Job -Force
        Remove-Job $server -Force
    }

    It 'registers, and gives the handler the payload as data, the request and a way to stream' {
        $worker = Start-HardlyWorker @to -Name box -Model a, b -Concurrency 2 -CategoryLimit @{ gpu = 1 } {
            param($payload, $request)
            $request.WriteOutput("at $($request.Attempt)")
            @{ text = $_.text; model = $request.Model; id = $request.RequestId }
        }
        $known = Get-HardlyWorker -Server $server
        $known.Id, $known.Name, $known.Capabilities.concurrencyLimits.gpu | Should -Be $worker.WorkerId, box, 1
        $done = @{ text = '$(throw 1)' } | Invoke-Work -Model b -OnOutput { $seen.Enqueue($_) }
        $done.Result.text, $done.Result.model, $done.Result.id | Should -Be '$(throw 1)', b, $done.RequestId
        $seen | Should -Be 'at 1'
    }

    It 'initializes each runspace once, and leaks no locals' {
        $null = Start-HardlyWorker @to -Concurrency 2 -Initialize { $seen.Enqueue('init'); $factor = 3; function Get-Scaled($n) { $n * $factor } } {
            if (Test-Path variable:mine) { throw 'leaked' }
            $mine = Get-Scaled $_
            $mine
        }
        (1..200 | Invoke-Work).Result | Should -Be (1..200).ForEach({ $_ * 3 })
        $seen.Count | Should -BeIn 1, 2
    }

    It 'turns every kind of failure into a structured error, and goes on' {
        $worker = Start-HardlyWorker @to {
            switch ($_) {
                throw { throw 'boom' }
                error { Write-Error 'soft' -ErrorId Soft; 1 }
                code { , { 1 } }
                large { 'x' * 17MB }
                exit { exit 3 }
                default { $_ }
            }
        }
        $done = 'throw', 'error', 'code', 'large', 'exit', 'fine' | Invoke-Work
        $patterns = 'boom', 'soft', '*script block*', '*16 MB*', '*cannot exit*'
        0..4 | ForEach-Object { $done[$_].ErrorDetail.message | Should -BeLike $patterns[$_] }
        $done[1].ErrorDetail.errorId | Should -BeLike 'Soft*'
        $done[5].Result | Should -Be fine
        $worker.FailedRequests | Should -Be 5
    }

    It 'honours a cancel, and heartbeats while busy' {
        $worker = Start-HardlyWorker @to -Initialize { $kept = 'kept' } {
            param($payload, $request)
            if ($payload -eq 'slow') { try { Start-Sleep 600 } finally { $seen.Enqueue('finally') } }
            $kept
        }
        ('warm' | Invoke-Work).Result | Should -Be kept
        $before = (Get-HardlyWorker -Server $server).LastHeartbeat
        ('slow' | Invoke-Work -Timeout 1s -Attempts 1).Succeeded | Should -BeFalse
        (Get-HardlyWorker -Server $server).LastHeartbeat | Should -BeGreaterThan $before
        ('next' | Invoke-Work).Result | Should -Be kept
        $seen | Should -Be finally
        $worker.FailedRequests | Should -Be 0
    }

    It 'registers again with a restarted server' {
        $worker = Start-HardlyWorker @to -Delay 20ms -MaxDelay 50ms { $_ + 1 }
        $port = $server.Port
        Remove-Job $server -Force
        $server = Start-HardlyWorkerServer -Port $port -AuthToken sesame
        $done = 1 | Invoke-Work
        $done.Result, $done.WorkerId | Should -Be 2, $worker.WorkerId
    }

    It 'stops with a clear error: <Id>, -Wait:<Wait>' -ForEach @(
        @{ Id = 'WorkerRefused'; Text = '*Invalid authentication token*'; Wait = $false; Options = @{ AuthToken = 'wrong' } }
        @{ Id = 'WorkerRefused'; Text = '*Invalid authentication token*'; Wait = $true; Options = @{} }
        @{ Id = 'InitializeFailed'; Text = '*no database*'; Wait = $false; Options = @{ Initialize = { Write-Error 'no database' } } }
        @{ Id = 'InvalidCategoryLimit'; Text = '*gpu*'; Wait = $false; Options = @{ CategoryLimit = @{ gpu = 'many' } } }
    ) {
        $failure = Get-Failure { Start-HardlyWorker -Url $server.Url @Options -Wait:$Wait { 1 } }
        $failure.FullyQualifiedErrorId | Should -BeLike "$Id*"
        $failure.Exception.Message | Should -BeLike $Text
    }

    It 'interrupts work that outlasts the drain, which another worker then does' {
        $other = Start-HardlyWorker @to -Model none { 'unused' }
        $box = @{}
        $box.Worker = Start-HardlyWorker @to -Model job { $args[1].WriteOutput('started'); Start-Sleep 600 }
        $done = 1 | Invoke-Work -Model job -OnOutput {
            Stop-HardlyWorker $box.Worker, $other -Drain 0
            $null = Start-HardlyWorker @to -Model job { 'second' }
        }
        $done.Result, $done.Attempts, $box.Worker.State | Should -Be second, 2, Stopped
    }

    It 'drains on SIGTERM, with -Wait:<_>' -Skip:(-not $IsLinux) -ForEach $true, $false {
        $gate = "$TestDrive/$(New-Guid)"
        $child = Start-Script -Arguments $server.Url, $gate, $_ {
            param($Url, $Gate, $Wait)
            $null = Start-HardlyWorker -Url $Url -AuthToken sesame -Wait:($Wait -eq 'True') {
                $args[1].WriteOutput('started')
                while (-not (Test-Path $Gate)) { Start-Sleep -Milliseconds 20 }
                'finished'
            }
            if ($Wait -ne 'True') { Start-Sleep 600 }
        }

        # The gate opens only once the server has heard that the worker is draining.
        $null = Register-HardlyMessageHandler -Server $server -Type worker_draining { Set-Content $gate open }
        $done = 1 | Invoke-Work -Attempts 1 -OnOutput { Send-Signal $child TERM }
        $done.Result | Should -Be finished
        ($child | Wait-Script).ExitCode | Should -Be ($_ ? 0 : 143)
    }

    It 'sends a message to one worker or to all' {
        $sockets = foreach ($id in 'one', 'two') {
            $socket = Connect-HardlyWebSocket $server.Url
            Send-HardlyMessage -WebSocket $socket @{ type = 'worker_registration'; workerId = $id; authToken = 'sesame'; capabilities = @{ models = @() } }
            (Receive-HardlyMessage $socket -Timeout 60s).success | Should -BeTrue
            $socket
        }
        Send-HardlyMessage -Server $server -WorkerId two ([pscustomobject] @{ type = 'private' })
        Send-HardlyMessage -Server $server -Broadcast @{ type = 'public' }
        (Receive-HardlyMessage $sockets[0] -Timeout 60s).type | Should -Be public
        (Receive-HardlyMessage $sockets[1] -Timeout 60s -Count 2).type | Should -Be private, public
        (Get-Failure { Send-HardlyMessage -Server $server -WorkerId three @{} }).FullyQualifiedErrorId | Should -BeLike 'WorkerNotFound,*'
        $sockets | Remove-Job -Force
    }
}
